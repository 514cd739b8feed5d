import { Validator } from '@seriousme/openapi-schema-validator';
import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { child, documentModel, jsonSchema, model } from 'doppio-objects';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { restOf, startServer } from '../support/harness.ts';
import { Item, itemsNamed, Jar, Lab, models, Note } from '../support/lab.ts';
import { VALUES } from '../support/values.ts';

const columnOf = (column) => Object.fromEntries(Object.entries(VALUES).map(([name, row]) => [name, row[column]]));

class Values extends documentModel('my:Values', columnOf(0)) {}

const newAjv = () => addFormats(new Ajv({ strict: false }));

function errorsOf(schema, json) {
  const validate = newAjv().compile(schema);
  return validate(json) ? [] : validate.errors;
}

async function start(options) {
  const lab = new Lab({
    items: [new Jar({ items: itemsNamed('a') })],
    spare: new Item(),
    notes: [new Note({ text: 't' })],
  });
  const values = new Values(columnOf(1));
  const rest = restOf(await startServer([lab, values], options));
  return { lab, values, rest, get: async (path) => (await rest('GET', path)).json };
}

test.each([{}, { bigints: 'number', authenticate: () => 'anyone', authorize: () => true }])(
  'an independent validator accepts /openapi.json',
  async (options) => {
    const { get } = await start(options);
    const validator = new Validator();
    const description = await get('/openapi.json');
    expect(await validator.validate(description)).toEqual({ valid: true });
    expect(validator.version).toBe('3.1');
    // That validator does not look inside schemas.
    const ajv = newAjv();
    for (const [name, schema] of Object.entries(description.components.schemas))
      expect([name, ajv.validateSchema(schema)]).toEqual([name, true]);
  },
);

test('Ajv accepts real objects against their schemas, and refuses wrong ones', async () => {
  const { get } = await start();
  const [lab, values] = await get('/documents');
  const schema = await get('/schemas/Lab');
  expect(errorsOf(schema, lab)).toEqual([]);
  expect(errorsOf(await get('/schemas/my:Values'), values)).toEqual([]);
  expect(errorsOf(await get('/schemas/Item'), lab.items[0])).toEqual([]);
  const wrong = [
    { target: 301 },
    { target: undefined },
    { items: lab.notes },
    { items: [{ ...lab.items[0], litres: 'many' }] },
    { keyword: 'Item' },
  ];
  for (const change of wrong) expect(errorsOf(schema, { ...lab, ...change })).not.toEqual([]);
});

test.each([{}, { bigints: 'number' }])(
  'Ajv accepts real requests and replies against the OpenAPI paths',
  async (options) => {
    const { lab, values, rest, get } = await start(options);
    const { paths, components } = await get('/openapi.json');
    const ajv = newAjv().addSchema({ $id: 'api', components });
    const check = (schema, json, label) => {
      const validate = ajv.compile(JSON.parse(JSON.stringify(schema).replaceAll('"#/components', '"api#/components')));
      expect([label, validate(json) || validate.errors]).toEqual([label, true]);
    };
    async function exchange(method, path, uuid, body) {
      const operation = paths[path][method.toLowerCase()];
      const reply = await rest(method, path.replace(/\{\w+\}/, uuid), body);
      if (body !== undefined) check(operation.requestBody.content['application/json'].schema, body, path);
      const { content } = operation.responses[reply.status];
      if (content) check(content['application/json'].schema, reply.json, path);
    }
    for (const name of Object.keys(VALUES)) await exchange('GET', `/objects/{uuid}/fields/${name}`, values.uuid);
    for (const name of ['Title', 'comment', 'items', 'spare'])
      await exchange('GET', `/objects/{uuid}/fields/${name}`, lab.uuid);
    for (const path of ['/app/info', '/health', '/documents', '/objects/{uuid}']) await exchange('GET', path, lab.uuid);
    await exchange('GET', '/documents/{id}', 'Lab');
    await exchange('PATCH', '/objects/{uuid}', lab.uuid, { target: 5 });
    await exchange('PUT', '/objects/{uuid}/fields/target', lab.uuid, 6);
    await exchange('POST', '/objects/{uuid}/fields/items', lab.uuid, { keyword: 'Jar', litres: 2 });
    for (const name of ['make', 'named'])
      await exchange('POST', `/objects/{uuid}/methods/${name}`, lab.uuid, { labelledArguments: { name: 'n' } });
    await exchange('POST', '/objects/{uuid}/methods/minus', lab.uuid, { positionalArguments: [2, 1] });
    await exchange('POST', '/objects/{uuid}/methods/stop', lab.uuid);
    check(components.responses.Problem.content['application/problem+json'].schema, await get('/nope'), 'a problem');
    expect(paths['/objects/{uuid}/fields/target'].put.requestBody.content['application/json'].schema).toEqual({
      type: 'number',
      minimum: 0,
      maximum: 300,
    });
    expect([
      Object.keys(paths['/objects/{uuid}/fields/status']),
      Object.keys(paths['/objects/{uuid}/fields/password']),
    ]).toEqual([
      ['parameters', 'get'],
      ['parameters', 'put'],
    ]);
  },
);

test('hidden members, and classes that only they lead to, are in no schema', async () => {
  class Safe extends model('Safe', { combination: z.string().default('') }) {}
  class Bank extends Lab.extend('Bank', { safe: child(Safe, { remote: 'none' }) }) {}
  const rest = restOf(await startServer([new Bank({ safe: new Safe() })]));
  for (const path of ['/openapi.json', '/schemas', '/schemas/Bank', '/schemas/Safe2', '/objects/x/fields/serviceCod']) {
    expect((await rest('GET', path)).text).not.toMatch(/serviceCode|vault|secret|combination|"Safe"|"safe"/);
  }
  expect((await rest('GET', '/schemas/Safe')).status).toBe(404);
});

test('a server publishes the classes that it learns from instances', async () => {
  const lab = new Lab();
  const rest = restOf(await startServer([lab]));
  expect((await rest('GET', '/schemas/Jar')).status).toBe(404);
  lab.items.push(new Jar());
  expect((await rest('GET', '/schemas/Jar')).json['x-extends']).toBe('Item');
  expect((await rest('GET', '/openapi.json')).json.paths).toHaveProperty(['/objects/{uuid}/fields/litres']);
});

test('jsonSchema describes a class, with or without its subclasses', () => {
  const lab = new Lab({ items: [new Jar()] });
  const schema = jsonSchema(Lab);
  expect(schema.$schema).toBe('https://json-schema.org/draft/2020-12/schema');
  expect(schema.properties).toMatchObject({
    target: { type: 'number', minimum: 0, maximum: 300, default: 20 },
    Title: { type: 'string', 'x-name': 'title' },
    status: { readOnly: true },
    password: { writeOnly: true },
  });
  const wrong = { ...lab.toJSON(), items: [{ ...lab.items[0].toJSON(), litres: 'many' }] };
  expect([errorsOf(schema, lab.toJSON()), errorsOf(jsonSchema(Lab, { models }), lab.toJSON())]).toEqual([[], []]);
  expect(errorsOf(jsonSchema(Lab, { models }), wrong)).not.toEqual([]);
});
