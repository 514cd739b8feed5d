import { child, children, documentModel, method, model } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { http } from 'msw';
import { setupServer } from 'msw/node';
import { expect, onTestFinished } from 'vitest';
import * as z from 'zod';
import { FakeCaffa } from './fake-caffa.ts';

export const BASE = 'http://127.0.0.1:50000';
export const auth = { username: 'test', password: 'password' };

export class Part extends model('Part', {
  name: z.string().default(''),
  secret: z.int().default(0),
  labels: z.record(z.string(), z.string()).default({}),
  get parts() {
    return children(Part);
  },
  get inner() {
    return child(Part);
  },
  rename: method({ args: { name: z.string() } }),
}) {}

export class Rig extends documentModel('Rig', {
  speed: z.int().default(0),
  mode: z.enum(['IDLE', 'RUN']).default('IDLE'),
  count: z.bigint().default(0n),
  stamps: z.array(z.bigint()).default([]),
  limit: z.int().nullable().default(50),
  reading: z.int().default(0),
  pin: z.int().default(0),
  parts: children(Part),
  spares: children(Part),
  main: child(Part),
  backup: child(Part),
  start: method(),
  stop: method({ urgent: true }),
  subtract: method({ args: { from: z.int(), amount: z.int().default(1) }, returns: z.int() }),
  after: method({ args: { time: z.bigint() }, returns: z.bigint() }),
  addPart: method({ args: { name: z.string() }, returns: Part }),
  echo: method({ args: { part: child(Part) }, returns: child(Part) }),
}) {}

/** Answers every request to `BASE` until the test ends. */
export function mock(resolve) {
  const server = setupServer(http.all(`${BASE}/*`, ({ request }) => resolve(request)));
  server.listen({ onUnhandledRequest: 'error' });
  onTestFinished(() => server.close());
}

/** The test fails if the fake gets a request that would harm a real server. */
export function startCaffa() {
  const caffa = new FakeCaffa();
  onTestFinished(() => expect(caffa.hazards).toEqual([]));
  mock((request) => caffa.fetch(request));
  return caffa;
}

export async function connectClient(options = {}) {
  const client = await connect(BASE, { auth, ...options });
  onTestFinished(() => client.close());
  return client;
}

/** A fake server and its document, with the classes above, or with none if `Class` is null. */
export async function openRig({ Class = Rig, prepare, ...options } = {}) {
  const caffa = startCaffa();
  prepare?.(caffa.rig);
  const client = await connectClient(options);
  return { caffa, client, rig: await (Class ? client.document(Class) : client.document()) };
}

/** Keeps the server from acting on the requests that `matches` picks, until the returned function is called. */
export function hold(caffa, matches) {
  let release = null;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  caffa.intercept = (request) => (matches(request) ? released : undefined);
  return () => release();
}

/** Lets time pass by the client's own clock. */
export async function awaitKeepAlives(caffa, more) {
  const wanted = caffa.count('PUT', '/sessions') + more;
  await expect.poll(() => caffa.count('PUT', '/sessions')).toBeGreaterThanOrEqual(wanted);
}

export const names = (parts) => parts.map(({ name }) => name).join('');
