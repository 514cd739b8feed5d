import { bind, observe } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { mockHandlers } from 'doppio-objects/msw';
import { setupServer } from 'msw/node';
import { Lab } from '../support/lab.ts';

const url = 'http://127.0.0.1:8080';
const lab = new Lab();
bind(lab, 'target', { get: () => 300 * Math.random(), pollMs: 5 });
const msw = setupServer(...mockHandlers(url, { documents: [lab], latencyMs: 10 }));
msw.listen({ onUnhandledRequest: 'error' });

const client = await connect(url);
const remote = await client.document(Lab);
await new Promise((resolve) => observe(remote, resolve));
console.log('live');
await client.close();
msw.close();
