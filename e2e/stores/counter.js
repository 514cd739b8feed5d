// The model of the tests that kill servers. In JavaScript, since they start many and tsx would slow each.
import { children, documentModel, field, method, model } from 'doppio-objects';
import * as z from 'zod';

export class Entry extends model('Entry', { name: z.string(), padding: z.string().default('') }) {}

export class Counter extends documentModel('Counter', {
  count: z.int().default(0),
  level: z.int().default(0),
  secret: z.string().default('hidden'),
  entries: children(Entry),
  /** Written by the owner's timer, with the owner's name. */
  ticks: field(z.array(z.string()).default([]), { remote: 'read' }),
  increment: method({ args: { name: z.string(), padding: z.int().default(0) }, returns: z.int() }),
  node: method({ returns: z.string() }),
}) {}
