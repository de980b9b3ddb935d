// Modules for which neither the SDK nor @moddable/typings has declarations. The manifests use this file too.

declare module 'curve' {
  const Curve: new (name: 'secp256r1') => object;
  export default Curve;
}

declare module 'ecp' {
  const ECPoint: { fromOctetString(point: Uint8Array): object };
  export default ECPoint;
}

declare module 'ecdsa' {
  export default class ECDSA {
    constructor(publicKey: object, curve: object);
    verify(hash: ArrayBuffer, rAndS: ArrayBuffer): boolean;
  }
}
