import { expect } from 'vitest';
import { startClient, startServer } from './harness.ts';
import { Lab, models } from './lab.ts';
import { startProxy } from './proxy.ts';

/** A Lab, and a client that reaches it through a fault proxy. */
export async function linked(clientOptions = {}, serverOptions = {}, local = new Lab()) {
  const server = await startServer([local], { models, ...serverOptions });
  const proxy = await startProxy(server);
  const errors = [];
  const client = await startClient(proxy.url, { models, onError: (error) => errors.push(error), ...clientOptions });
  const remote = await client.document(Lab);
  const statuses = [];
  client.onStatus((status) => statuses.push(status));
  const until = (status) => expect.poll(() => client.status).toBe(status);
  return {
    local,
    server,
    proxy,
    client,
    remote,
    errors,
    statuses,
    until,
    async disconnect() {
      proxy.goDown();
      await until('offline');
    },
    async reconnect() {
      proxy.comeBack();
      await until('online');
    },
  };
}
