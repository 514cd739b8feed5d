import { child, documentModel, event, field, method, model } from 'doppio-objects';
import * as z from 'zod';
// biome-ignore lint/suspicious/noImportCycles: two classes that name each other across files are what is tested
import { Folder } from './folder.ts';

export class File extends model('File', {
  get unpacked() {
    return child(Folder);
  },
}) {}

export class Disk extends documentModel('Disk', {
  size: field(z.bigint(), { unit: 'B', warn: (size) => size > 10n && 'That is large.' }),
  label: z.string().optional(),
  mode: z.enum(['ro', 'rw']).default('rw'),
  layout: z.object({ sectors: z.array(z.number()), pair: z.tuple([z.string(), z.date()]) }).optional(),
  owners: z.map(z.string(), z.set(z.number())).default(new Map()),
  anything: z.any(),
  format: method({ args: { label: z.string(), quick: z.boolean().default(true) }, returns: z.number() }),
  scale: method({ args: { factor: z.number() }, returns: z.string() }),
  eject: method(),
  full: event(z.object({ free: z.number() })),
  spun: event(),
}) {}

export const disk = new Disk({ size: 1n });
export const format = disk.format;
export const pending = new Folder({ name: '' }).copyTo({ target: new Folder({ name: '' }) });
