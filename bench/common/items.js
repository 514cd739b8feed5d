// The object of eight fields that several rows share, as plain data.
import * as z from 'zod';

export const itemShape = {
  name: z.string(),
  kind: z.enum(['probe', 'valve', 'motor']),
  enabled: z.boolean(),
  note: z.string().max(100),
  count: z.number().int(),
  low: z.number().int(),
  high: z.number().int(),
  value: z.number(),
};

export function plainItems(length) {
  return Array.from({ length }, (_, index) => ({
    name: `item ${index}`,
    kind: itemShape.kind.options[index % 3],
    enabled: index % 2 === 0,
    note: `in rack ${index % 40}`,
    count: index,
    low: index % 7,
    high: 100 + (index % 11),
    value: index + 0.25,
  }));
}

/** The fields of any library's item, so that it can be compared with a plain one. */
export function fieldsOf(item) {
  return Object.fromEntries(Object.keys(itemShape).map((name) => [name, item[name]]));
}
