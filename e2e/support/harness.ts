import { connect } from 'doppio-objects/client';
import { serve } from 'doppio-objects/server';
import { onTestFinished } from 'vitest';

export const TRANSPORTS = ['websocket', 'http'];

/** A server that is closed when the test ends. Its log is kept in `log`. */
export async function startServer(documents, options = {}) {
  const log = [];
  const server = await serve({ documents, logger: (entry) => log.push(entry), ...options });
  onTestFinished(() => server.close());
  return Object.assign(server, { log });
}

/** A client that is closed when the test ends. */
export async function startClient(url, options = {}) {
  const client = await connect(url, options);
  onTestFinished(() => client.close().catch(() => {}));
  return client;
}

/** Serves a document and opens it from a client. */
export async function share(local, clientOptions = {}, serverOptions = {}) {
  const server = await startServer([local], { models: clientOptions.models, ...serverOptions });
  const client = await startClient(server.url, clientOptions);
  return { local, server, client, remote: await client.document(local.constructor) };
}

/** Makes REST requests. A body that is not text is sent as JSON. */
export function restOf({ url }, defaultHeaders = {}) {
  return async (method, path, body, headers = {}) => {
    const isRaw = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
    const response = await fetch(url + path, {
      method,
      body: isRaw ? body : JSON.stringify(body),
      headers: { ...defaultHeaders, ...headers },
    });
    const text = await response.text();
    const isJson = text !== '' && response.headers.get('content-type')?.includes('json');
    return { status: response.status, headers: response.headers, text, json: isJson ? JSON.parse(text) : undefined };
  };
}

/** A promise that the test settles. */
export function gate() {
  const controls = {};
  const promise = new Promise((open, fail) => Object.assign(controls, { open, fail }));
  return Object.assign(promise, controls);
}

/** Lets the current tick end. */
export function tick() {
  return new Promise((resolve) => setImmediate(resolve));
}

/** What a promise rejects with. */
export function failure(promise) {
  return promise.then(
    (value) => Promise.reject(new Error(`Expected a rejection, and got ${String(value)}`)),
    (error) => error,
  );
}

/** What a function throws. */
export function thrown(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('Expected it to throw');
}

export const names = (objects) => objects.map((object) => object.name).join('');
