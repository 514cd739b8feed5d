import type { AddressInfo } from 'node:net';
import { isLoopback } from '../http/origins.ts';
import type { Service } from '../service.ts';

/** Tells a service where its server listens. Text is a Unix socket, which only a local proxy reaches. */
export function noteAddress({ guard, host }: Service, address: AddressInfo | string | null): void {
  if (address === null || typeof address === 'string') return;
  guard.isOnLoopback = isLoopback(address.address);
  if (guard.isOnLoopback || host.options.authenticate) return;
  const message = `Listening on ${address.address} without authenticate: anyone who can reach port ${address.port} can write and call.`;
  host.log({ level: 'warn', message });
}
