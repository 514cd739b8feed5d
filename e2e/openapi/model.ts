import { child, children, documentModel, field, implement, method, model } from 'doppio-objects';
import * as z from 'zod';

const Step = z.object({
  minutes: z.number().default(1),
  get steps() {
    return z.array(Step).optional();
  },
});

export class Probe extends model('Probe', {
  name: z.string(),
  range: z.object({ low: z.number().default(0), high: z.number() }).optional(),
  celsius: field(z.number().default(20), { remote: 'read' }),
  calibrate: method({ args: { offset: z.number() }, returns: z.number() }),
}) {}

export class Thermocouple extends Probe.extend('Thermocouple', { alloy: z.enum(['K', 'J']).default('K') }) {}

export class Oven extends documentModel('Oven', {
  target: z.number().min(0).max(300).default(20),
  lamp: field(z.boolean().default(true), { keyword: 'Lamp' }),
  since: z.date().optional(),
  cycles: z.bigint().default(0n),
  counts: z.map(z.string(), z.int()).default(new Map()),
  recipe: Step.default({ minutes: 1 }),
  notes: z.json().default(null),
  password: field(z.string().default(''), { remote: 'write' }),
  serviceCode: field(z.string().default(''), { remote: 'none' }),
  probes: children(Probe),
  spare: child(Probe),
  get chambers() {
    return children(Oven);
  },
  addProbe: method({ args: { name: z.string(), first: z.boolean().default(false) }, returns: Probe }),
  findProbe: method({ args: { name: z.string() }, returns: child(Probe) }),
  holds: method({ args: { probe: Probe }, returns: z.boolean() }),
  stop: method({ args: { slowly: z.boolean().optional() } }),
}) {}

implement(Probe, {
  calibrate({ offset }) {
    return this.celsius + offset;
  },
});

implement(Oven, {
  addProbe({ name }) {
    this.probes.push(new Probe({ name }));
    return this.probes.at(-1);
  },
  findProbe({ name }) {
    return this.probes.find((probe) => probe.name === name) ?? null;
  },
  holds({ probe }) {
    return this.probes.includes(probe);
  },
  stop() {
    this.target = 0;
  },
});
