import { Digest } from 'crypt';
import Curve from 'curve';
import ECDSA from 'ecdsa';
import ECPoint from 'ecp';
import type { Board } from '../board.js';

export function sha256(): ReturnType<Board['sha256']> {
  const digest = new Digest('SHA256');
  return {
    write: (bytes) => digest.write(bytes.slice().buffer),
    close: () => new Uint8Array(digest.close()),
  };
}

/** The SDK hangs if r or s is out of range, so callers must check that first. */
export function verify(publicKey: Uint8Array, body: Uint8Array, signature: Uint8Array): boolean {
  const digest = sha256();
  digest.write(body);
  const ecdsa = new ECDSA(ECPoint.fromOctetString(publicKey), new Curve('secp256r1'));
  return ecdsa.verify(digest.close().slice().buffer, signature.slice().buffer);
}
