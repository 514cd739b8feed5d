import { bind, child, children, documentModel, field, implement, method, model } from 'doppio-objects';
import * as z from 'zod';

// The example application of Caffa's protocol, which the test suites of its clients expect.

const label = z.enum(['T1', 'T2', 'T3']);
const list = (item) => z.array(item).default([]);
const map = (value) => z.map(z.string(), value).default(new Map());

export class DemoObject extends model('DemoObject', {
  boolField: z.boolean().default(false),
  boolVector: list(z.boolean()),
  doubleField: z.float64().default(0),
  doubleVector: list(z.float64()),
  floatVector: list(z.float32().overwrite(Math.fround)),
  intField: z.int32().min(-100).max(2000).default(0),
  intFieldNonScriptable: field(z.int32().default(-1), { remote: 'none' }),
  stringField: z.string().default(''),
  enumField: label.default('T1'),
  enumMap: map(label),
  floatMap: map(z.float32()),
  stringMap: map(z.string()),
  proxyDoubleField: z.float64().default(2.1),
  proxyIntField: z.int32().default(7),
  proxyStringField: z.string().default('abba'),
  proxyIntVector: list(z.int32()),
  proxyStringVector: list(z.string()),
  copyValues: method({ args: { intValue: z.int32(), doubleValue: z.float64(), stringValue: z.string() } }),
  setIntVector: method({ args: { intVector: z.array(z.int32()) } }),
  getIntVector: method({ returns: z.array(z.int32()) }),
}) {}

export class InheritedDemoObj extends DemoObject.extend('InheritedDemoObj', {
  texts: z.string().default(''),
  demoObjects: children(DemoObject),
}) {}

export class UnrelatedDemoObject extends model('UnrelatedDemoObject', {
  someField: field(z.int32().default(0), { remote: 'none' }),
  someMethod: method(),
}) {}

export class DemoDocument extends documentModel('DemoDocument', {
  demoObject: child(DemoObject),
  inheritedDemoObjects: children(InheritedDemoObj),
  createDemoObject: method({ returns: DemoObject }),
  createUnrelatedObject: method({ returns: UnrelatedDemoObject }),
}) {}

implement(DemoObject, {
  copyValues({ intValue, doubleValue, stringValue }) {
    Object.assign(this, { intField: intValue, doubleField: doubleValue, stringField: stringValue });
  },
  setIntVector({ intVector }) {
    this.proxyIntVector = intVector;
  },
  getIntVector() {
    return this.proxyIntVector;
  },
});
implement(UnrelatedDemoObject, { someMethod() {} });
implement(DemoDocument, {
  createDemoObject: () => new DemoObject(),
  createUnrelatedObject: () => new UnrelatedDemoObject(),
});

export const BASIC = { authorization: `Basic ${btoa('test:password')}` };

export function exampleOptions() {
  const demoObject = new DemoObject({
    floatVector: Array.from({ length: 32 }, (_, at) => at),
    boolVector: [true, false, false, true],
  });
  let vector = [42, 13, 333];
  bind(demoObject, 'proxyIntVector', {
    get: () => vector,
    set(value) {
      vector = value;
    },
  });
  const inheritedDemoObjects = [1, 2, 3].map(() => new InheritedDemoObj());
  return {
    documents: [new DemoDocument({ id: 'testDocument', demoObject, inheritedDemoObjects })],
    app: { name: 'ServerTest', version: '1.7.3' },
    bigints: 'number',
    authenticate: ({ username, password }) => username === 'test' && password === 'password' && { name: username },
    sessions: { exclusive: true },
  };
}
