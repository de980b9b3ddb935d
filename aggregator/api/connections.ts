import type { Server } from 'node:http';
import type { Socket } from 'node:net';

/**
 * Past `limit`, closes the connection that has gone longest without a request. Node's own limit turns the
 * newcomer away instead, so a client that leaks connections would keep an operator's release out.
 */
export function limitConnections(server: Server, limit: number): void {
  const quietestFirst = new Set<Socket>();
  server.on('connection', (socket: Socket) => {
    quietestFirst.add(socket);
    socket.once('close', () => quietestFirst.delete(socket));
    if (quietestFirst.size <= limit) return;
    const [quietest] = quietestFirst;
    quietestFirst.delete(quietest!);
    quietest!.destroy();
  });
  server.on('request', ({ socket }) => {
    if (quietestFirst.delete(socket)) quietestFirst.add(socket);
  });
}
