import { Agent, request } from 'node:http';
import { child, documentModel, implement, method } from 'doppio-objects';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as z from 'zod';
import { BASIC, DemoObject, exampleOptions } from '../support/caffa-example.ts';
import { restOf, startServer } from '../support/harness.ts';
import { VALUES } from '../support/values.ts';

const SCHEMAS = '/openapi.json/components/object_schemas';

class Extras extends documentModel('Extras', {
  ...Object.fromEntries(Object.entries(VALUES).map(([name, [schema, value]]) => [name, schema.default(() => value)])),
  greet: method({
    args: { name: z.string().default('you'), title: z.string().nullable().default('Dr') },
    returns: z.string(),
  }),
  held: child(DemoObject),
  measure: method({ args: { object: DemoObject }, returns: z.int32() }),
}) {}
implement(Extras, { greet: ({ name, title }) => `${title} ${name}`, measure: ({ object }) => object.intField });

/** The example server, and requests in a session of it that carry no credentials. */
async function start() {
  const options = exampleOptions();
  const [document] = options.documents;
  const extras = new Extras();
  const server = await startServer([], { ...options, documents: [document, extras] });
  const rest = restOf(server);
  const session = (await rest('POST', '/sessions/?type=REGULAR', '""', BASIC)).json;
  const inSession = (method, path, body, headers) =>
    rest(method, `${path}${path.includes('?') ? '&' : '?'}session_uuid=${session.uuid}`, body, headers);
  const get = async (path) => (await inSession('GET', path)).json;
  return { server, rest, session, inSession, get, document, extras, at: `/objects/${document.demoObject.uuid}` };
}

/** A class's members, found as both clients find them. */
async function membersOf(get, path) {
  const members = { methods: {} };
  for (const entry of (await get(path)).allOf ?? []) {
    expect('$ref' in entry).not.toBe('properties' in entry);
    const { methods = {}, ...fields } = entry.$ref
      ? await membersOf(get, entry.$ref.replace('#', '/openapi.json'))
      : { ...entry.properties, methods: entry.properties.methods?.properties };
    Object.assign(members, fields, { methods: { ...members.methods, ...methods } });
  }
  return members;
}

describe('both clients', () => {
  test('post /sessions/ with its slash, and read a skeleton', async () => {
    const { session, get, document } = await start();
    expect(session).toEqual({ uuid: expect.stringMatching(/^[\da-f-]{36}$/), type: 'REGULAR', valid: true });
    expect(await get('/documents/testDocument?skeleton=true')).toEqual({
      keyword: 'DemoDocument',
      uuid: document.uuid,
      demoObject: { keyword: 'DemoObject', uuid: document.demoObject.uuid },
      inheritedDemoObjects: document.inheritedDemoObjects.map(({ uuid }) => ({ keyword: 'InheritedDemoObj', uuid })),
    });
  });

  test('fetch each class by itself and follow $ref, and the parent path lists all', async () => {
    const { get } = await start();
    const members = await membersOf(get, `${SCHEMAS}/InheritedDemoObj`);
    expect(members).toMatchObject({
      texts: { type: 'string' },
      intField: { type: 'integer', format: 'int32', minimum: -100, maximum: 2000 },
    });
    expect(members.demoObjects).toEqual({ type: 'array', items: { $ref: '#/components/object_schemas/DemoObject' } });
    expect(members).not.toHaveProperty('intFieldNonScriptable');
    expect(await membersOf(get, `${SCHEMAS}/DemoDocument`)).toHaveProperty('id');
    expect(Object.keys(await get(SCHEMAS)).sort()).toEqual([
      'DemoDocument',
      'DemoObject',
      'Document',
      'Extras',
      'InheritedDemoObj',
      'Object',
      'UnrelatedDemoObject',
    ]);
    expect((await get('/openapi.json')).components).not.toHaveProperty('object_schemas');
  });

  test('find the members of a base class inside allOf', async () => {
    const { get } = await start();
    expect(Object.keys((await membersOf(get, `${SCHEMAS}/DemoObject`)).methods)).toEqual([
      'copyValues',
      'setIntVector',
      'getIntVector',
    ]);
  });
});

describe('the Python client', () => {
  test("checks the application's own version", async () => {
    expect((await (await start()).rest('GET', '/app/info')).json).toMatchObject({
      major_version: 1,
      minor_version: 7,
      patch_version: 3,
    });
  });

  test('sends credentials and session_uuid on everything, and "" as the body of a keep-alive', async () => {
    const { inSession, session, at } = await start();
    const requests = [
      ['GET', '/app/info'],
      ['PUT', `/sessions/${session.uuid}`, '""'],
      ['PUT', `${at}/fields/floatVector`, '[1.0, 3.0]'],
      ['DELETE', `/sessions/${session.uuid}`],
    ];
    const statuses = [];
    for (const [method, path, body] of requests) statuses.push((await inSession(method, path, body, BASIC)).status);
    expect(statuses).toEqual([200, 200, 202, 202]);
  });

  test('needs uuid among the properties, properties on every method, and items as an array', async () => {
    const { get } = await start();
    const { uuid, methods } = await membersOf(get, `${SCHEMAS}/DemoObject`);
    expect(uuid).toEqual({ type: 'string' });
    expect(methods.copyValues.properties.positionalArguments.items.map(({ type }) => type)).toEqual([
      'integer',
      'number',
      'string',
    ]);
    expect((await membersOf(get, `${SCHEMAS}/UnrelatedDemoObject`)).methods.someMethod.properties).toEqual({});
  });

  test('parses every reply to a call, and reads returned objects locally', async () => {
    const { inSession, at, document } = await start();
    expect((await inSession('POST', `${at}/methods/copyValues`, '{"positionalArguments": [42, 97.0, "a"]}')).text).toBe(
      '{}',
    );
    expect((await inSession('POST', `/objects/${document.uuid}/methods/createDemoObject`, {})).json).toMatchObject({
      keyword: 'DemoObject',
      proxyStringField: 'abba',
      boolVector: [],
    });
  });

  test('sends null for an argument that was left out', async () => {
    const { inSession, extras, at } = await start();
    expect(
      (
        await inSession('POST', `/objects/${extras.uuid}/methods/greet`, {
          labelledArguments: { name: null, title: null },
        })
      ).json,
    ).toBe('null you');
    expect(
      (await inSession('POST', `${at}/methods/setIntVector`, { labelledArguments: { intVector: null } })).json.detail,
    ).toMatch(/needs the argument "intVector"/);
  });

  test('reads children without skeleton', async () => {
    const { get, document } = await start();
    expect(await get(`/objects/${document.uuid}/fields/demoObject`)).toEqual(document.demoObject.toJSON());
  });
});

describe('the Java client', () => {
  test('offers h2c on every request, with or without a body, on one connection', async () => {
    const { server, session, at, document } = await start();
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    onTestFinished(() => agent.destroy());
    const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': 'AAEAAEAAAAIAAAAB' };
    const ports = new Set();
    const send = (method, path, ...parts) =>
      new Promise((resolve, reject) => {
        const length = method === 'POST' ? {} : { 'content-length': Buffer.byteLength(parts.join('')) };
        const outgoing = request(
          `${server.url}${path}?session_uuid=${session.uuid}`,
          { method, agent, headers: { ...headers, ...length } },
          async (response) => {
            ports.add(response.socket.localPort);
            resolve([response.statusCode, Buffer.concat(await response.toArray()).toString()]);
          },
        );
        outgoing.on('error', reject).flushHeaders();
        // The body comes after the head, in packets of its own.
        const next = () =>
          parts.length > 0 ? outgoing.write(parts.shift(), () => setImmediate(next)) : outgoing.end();
        next();
      });
    const long = 'x'.repeat(200_000);
    expect(await send('PUT', `${at}/fields/stringField`, '"', long, '"')).toEqual([202, '']);
    expect(await send('POST', `${at}/methods/setIntVector`, '{"labelledArguments":', '{"intVector":[5]}}')).toEqual([
      200,
      '{}',
    ]);
    expect(await send('GET', `${at}/fields/proxyIntVector`)).toEqual([200, '[5]']);
    expect([document.demoObject.stringField, ports.size]).toEqual([long, 1]);
  });

  test('sends credentials only after a challenge, and keeps its session alive with no body or query', async () => {
    const { rest, session } = await start();
    const challenge = await rest('POST', '/sessions/?type=OBSERVING');
    expect([challenge.status, challenge.headers.get('www-authenticate')]).toEqual([
      401,
      'Basic realm="Restricted Area"',
    ]);
    expect(
      (await rest('POST', '/sessions/?type=OBSERVING', undefined, { authorization: `Basic ${btoa('test:wrong')}` }))
        .status,
    ).toBe(403);
    expect((await rest('POST', '/sessions/?type=OBSERVING', undefined, BASIC)).json.type).toBe('OBSERVING');
    expect((await rest('PUT', `/sessions/${session.uuid}`)).json).toEqual(session);
  });

  test('takes only 200 and 202 for success, as the C++ client does', async () => {
    const { inSession, document, session } = await start();
    const list = `/objects/${document.uuid}/fields/inheritedDemoObjects`;
    const statuses = [];
    for (const args of [
      ['POST', list, {}],
      ['PUT', `${list}?index=0`, {}],
      ['DELETE', list],
      ['GET', list],
      ['DELETE', `/sessions/${session.uuid}`],
    ]) {
      statuses.push((await inSession(...args)).status);
    }
    expect(statuses).toEqual([202, 202, 202, 200, 202]);
  });

  test('writes an enum in a wrapper, and adds skeleton to every read', async () => {
    const { inSession, get, at } = await start();
    await inSession('PUT', `${at}/fields/enumField`, { value: 'T3' });
    expect([
      await get(`${at}/fields/enumField?skeleton=true`),
      await get(`${at}/fields/boolVector?skeleton=true`),
    ]).toEqual(['T3', [true, false, false, true]]);
  });

  test('needs $id, and an enum, a $ref or one type on each property', async () => {
    const { get } = await start();
    const check = (schema) => {
      expect([
        schema,
        'enum' in schema || '$ref' in schema || /^(string|number|integer|boolean|array|object)$/.test(schema.type),
      ]).toEqual([schema, true]);
      if (schema.type === 'array') check(schema.items);
    };
    for (const keyword of Object.keys(await get(SCHEMAS))) {
      expect((await get(`${SCHEMAS}/${keyword}`)).$id.split('/').at(-1)).toBe(keyword);
      const { methods, ...fields } = await membersOf(get, `${SCHEMAS}/${keyword}`);
      Object.values(fields).forEach(check);
      for (const { properties } of Object.values(methods))
        [
          ...Object.values(properties.labelledArguments?.properties ?? {}),
          ...[properties.returns ?? []].flat(),
        ].forEach(check);
    }
    expect(await membersOf(get, `${SCHEMAS}/Extras`)).toMatchObject({
      present: { type: 'string', nullable: true },
      bigint: { type: 'integer', format: 'int64' },
    });
  });

  test('sends labelled arguments sorted by name, and {} for each field of a remote object', async () => {
    const { inSession, at, document, extras } = await start();
    await inSession('POST', `${at}/methods/copyValues`, {
      labelledArguments: { doubleValue: 2.5, intValue: 41, stringValue: 's' },
    });
    extras.held = new DemoObject({ intField: 9 });
    const object = { keyword: 'DemoObject', uuid: extras.held.uuid, intField: {}, stringField: {} };
    const measured = await inSession('POST', `/objects/${extras.uuid}/methods/measure`, {
      labelledArguments: { object },
    });
    expect([document.demoObject.intField, measured.json]).toEqual([41, 9]);
  });

  test('checks app info and readiness without credentials', async () => {
    const { rest } = await start();
    expect((await rest('GET', '/app/info')).json).toMatchObject({ name: 'ServerTest', type: 0 });
    expect((await rest('GET', '/sessions/?type=REGULAR')).json).toEqual({ ready: false, other_sessions: true });
  });
});

describe('spellings', () => {
  test.each([
    ['intField', '{"value":12}', 12],
    ['intField', '7.0', 7],
    ['doubleField', '9.9E1', 99],
    ['enumField', '2', 'T3'],
    ['stringMap', '{"value":"x"}', { value: 'x' }],
    ['stringMap', '{"value":{"a":"x"}}', { a: 'x' }],
  ])('%s takes %s', async (name, body, expected) => {
    const { inSession, get, at } = await start();
    expect([(await inSession('PUT', `${at}/fields/${name}`, body)).status, await get(`${at}/fields/${name}`)]).toEqual([
      202,
      expected,
    ]);
  });

  test.each([
    ['intField', 'null'],
    ['intField', '{"value":null}'],
    ['intField', '{"value":1,"other":2}'],
    ['intField', '1.5'],
    ['proxyIntField', '2147483648'],
    ['enumField', '3'],
    ['stringField', 'bare text'],
    ['stringField', '[1,2]'],
  ])('%s refuses %s', async (name, body) => {
    const { inSession, at } = await start();
    expect((await inSession('PUT', `${at}/fields/${name}`, body)).status).toBe(400);
  });

  test('64-bit integers are bare and exact, and null clears a child', async () => {
    const { inSession, extras, document } = await start();
    await inSession('PUT', `/objects/${extras.uuid}/fields/bigint`, '18446744073709551614');
    await inSession('PUT', `/objects/${document.uuid}/fields/demoObject`, 'null');
    expect([(await inSession('GET', `/objects/${extras.uuid}/fields/bigint`)).text, document.demoObject]).toEqual([
      '18446744073709551614',
      null,
    ]);
  });

  test('a preflight is not run as the request it asks about', async () => {
    const { inSession, document } = await start();
    await inSession('OPTIONS', `/objects/${document.uuid}/fields/demoObject`, undefined, {
      'access-control-request-method': 'DELETE',
    });
    expect(document.demoObject).not.toBeNull();
  });
});
