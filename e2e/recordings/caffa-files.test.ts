import { existsSync, readFileSync } from 'node:fs';
import { child, children, documentModel, field, model, parse, stringify } from 'doppio-objects';
import { load, save } from 'doppio-objects/files';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { newPath } from '../files/support.ts';

const SAMPLES = new URL('../../../shared/caffa/', import.meta.url);

const label = z.enum(['T1', 'T2', 'T3']);
const listOf = (item) => z.array(item).default([]);
const mapOf = (value) => z.record(z.string(), value).default({});

class DemoObject extends model('DemoObject', {
  boolField: z.boolean().default(false),
  boolVector: listOf(z.boolean()),
  doubleField: z.number().default(0),
  doubleVector: listOf(z.number()),
  enumField: label.default('T1'),
  enumMap: mapOf(label),
  floatMap: mapOf(z.number()),
  floatVector: listOf(z.number()),
  intField: z.int().min(-100).max(2000).default(0),
  intFieldNonScriptable: field(z.int().default(0), { remote: 'none' }),
  proxyDoubleField: z.number().default(0),
  proxyIntField: z.int().default(0),
  proxyIntVector: listOf(z.int()),
  proxyStringField: z.string().default(''),
  proxyStringVector: listOf(z.string()),
  stringField: z.string().default(''),
  stringMap: mapOf(z.string()),
}) {}
class InheritedDemoObj extends DemoObject.extend('InheritedDemoObj', {
  texts: z.string().default(''),
  demoObjects: children(DemoObject),
}) {}
class DemoDocument extends documentModel('DemoDocument', {
  demoObject: child(DemoObject),
  inheritedDemoObjects: children(InheritedDemoObj),
}) {}

describe.skipIf(!existsSync(SAMPLES)).each(['document-compact.json', 'document-pretty.json'])('%s', (name) => {
  const sample = new URL(name, SAMPLES);
  const dataIn = (path) => JSON.parse(readFileSync(path, 'utf8'));

  test('loads, and is saved with the same data', async () => {
    const path = newPath();
    await save(await load(DemoDocument, sample), path);
    expect(dataIn(path)).toEqual(dataIn(sample));
  });

  test('parses to the same data', () => {
    expect(JSON.parse(stringify(parse(DemoDocument, readFileSync(sample, 'utf8'))))).toEqual(dataIn(sample));
  });

  test('loses only its uuids in the older form', async () => {
    const withoutUuids = (document) => stringify(document).replace(/"uuid":"[^"]+"/g, '');
    const path = newPath();
    const document = await load(DemoDocument, sample);
    await save(document, path, { classic: true });
    expect(readFileSync(path, 'utf8')).not.toContain('uuid');
    expect(withoutUuids(await load(DemoDocument, path))).toBe(withoutUuids(document));
  });
});
