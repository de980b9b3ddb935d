import { Digest } from 'crypt';
import Curve from 'curve';
import ECDSA from 'ecdsa';
import ECPoint from 'ecp';

/** It hangs on a signature that is out of range; the shared receiver passes it none. */
export function verify(publicKey: Uint8Array, body: Uint8Array, signature: Uint8Array): boolean {
  const digest = new Digest('SHA256');
  digest.write(body.slice().buffer);
  const ecdsa = new ECDSA(ECPoint.fromOctetString(publicKey), new Curve('secp256r1'));
  return ecdsa.verify(digest.close(), signature.slice().buffer);
}
