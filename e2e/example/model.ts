import { child, children, documentModel, event, field, method, model } from 'doppio-objects';
import * as z from 'zod';

export class Probe extends model('Probe', {
  name: z.string().default(''),
  celsius: field(z.number().default(20), { remote: 'read', persist: false, unit: '°C' }),
  calibrate: method({ args: { offset: z.number() }, returns: z.number() }),
}) {
  get label() {
    return `${this.name}: ${this.celsius}`;
  }
}

export class Thermocouple extends Probe.extend('Thermocouple', { alloy: z.enum(['K', 'J']).default('K') }) {}

export class Oven extends documentModel('Oven', {
  target: z.number().min(0).max(300).default(20),
  serviceCode: field(z.string().default(''), { remote: 'none' }),
  probes: children(Probe),
  spare: child(Probe),
  addProbe: method({ args: { name: z.string() }, returns: Probe }),
  stop: method({ urgent: true }),
  overheated: event(z.object({ celsius: z.number() })),
}) {}
