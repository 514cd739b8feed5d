import {
  child,
  children,
  DoppioError,
  documentModel,
  emit,
  event,
  field,
  implement,
  method,
  model,
} from 'doppio-objects';
import * as z from 'zod';

export class Item extends model('Item', {
  name: z.string().default(''),
  size: z.int().min(0).max(100).default(0),
  reading: field(z.number().default(0), { remote: 'read' }),
  secret: field(z.string().default(''), { remote: 'none' }),
  get items() {
    return children(Item);
  },
  get lid() {
    return child(Item);
  },
  grow: method({ args: { by: z.int().default(1) }, returns: z.int() }),
  get add() {
    return method({ args: { name: z.string() }, returns: Item });
  },
  kind: method({ returns: z.string() }),
}) {}

export class Jar extends Item.extend('Jar', { litres: z.number().default(1) }) {}

export class Note extends model('Note', { text: z.string() }) {}

export class Lab extends documentModel('Lab', {
  target: z.number().min(0).max(300).default(20),
  title: field(z.string().default(''), { keyword: 'Title' }),
  tags: z.array(z.string()).default([]),
  comment: z.string().optional(),
  status: field(z.string().default('idle'), { remote: 'read' }),
  password: field(z.string().default(''), { remote: 'write' }),
  serviceCode: field(z.string().default(''), { remote: 'none' }),
  items: children(Item),
  shelf: children(Item),
  spare: child(Item),
  notes: children(Note),
  fixed: children(Item, { remote: 'read' }),
  vault: children(Item, { remote: 'none' }),
  add: method({ args: { name: z.string() }, returns: Item }),
  make: method({ args: { name: z.string() }, returns: Item }),
  named: method({ args: { name: z.string() }, returns: child(Item) }),
  all: method({ returns: children(Item) }),
  holds: method({ args: { item: Item }, returns: z.boolean() }),
  keep: method({ args: { item: Item } }),
  double: method({ args: { x: z.number() }, returns: z.number() }),
  split: method({ args: { x: z.number() }, returns: z.object({ a: z.number(), b: z.number() }) }),
  subtract: method({ args: { a: z.number(), b: z.number() }, returns: z.number(), keyword: 'minus' }),
  start: method({ returns: z.number() }),
  explode: method({ args: { code: z.string().optional() } }),
  work: method({ args: { steps: z.int() }, returns: z.string() }),
  lock: method({ args: { name: z.string() }, exclusive: true }),
  ring: method({ args: { times: z.int() } }),
  stop: method({ urgent: true }),
  rang: event(z.object({ count: z.int(), at: z.date() })),
  reset: event(),
}) {}

export const models = [Jar];

function add({ name }) {
  const item = new Item({ name });
  this.items.push(item);
  return item;
}

implement(Item, {
  add,
  grow({ by }) {
    this.size += by;
    return this.size;
  },
  kind: () => 'item',
});

implement(Jar, { kind: async (_args, context) => `jar, which is an ${await context.super()}` });

implement(Lab, {
  add,
  make: ({ name }) => new Jar({ name, reading: 7 }),
  named({ name }) {
    return [...this.items, ...this.vault].find((item) => item.name === name) ?? null;
  },
  all() {
    return this.items;
  },
  holds({ item }) {
    return this.items.includes(item);
  },
  keep({ item }) {
    this.shelf.push(item);
  },
  double: ({ x }) => 2 * x,
  split: ({ x }) => ({ a: x, b: 1 }),
  subtract: ({ a, b }) => a - b,
  start() {
    this.status = 'running';
    return this.target;
  },
  explode({ code }) {
    this.title = 'before';
    throw code
      ? new DoppioError(code, 'The door is open.', { data: { since: new Date(5), count: 2n } })
      : new Error('It broke.');
  },
  async work({ steps }, { progress }) {
    for (let step = 1; step <= steps; step++) {
      await new Promise((resolve) => setImmediate(resolve));
      progress(step / steps, `step ${step}`);
    }
    return 'done';
  },
  lock() {},
  ring({ times }) {
    for (let count = 1; count <= times; count++) {
      this.target = count;
      emit(this, 'rang', { count, at: new Date(count) });
    }
    emit(this, 'reset');
  },
  stop() {
    this.status = 'stopped';
  },
});

export const itemsNamed = (letters) => [...letters].map((name) => new Item({ name }));
