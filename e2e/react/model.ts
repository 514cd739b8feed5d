import { child, children, documentModel, field, method, model } from 'doppio-objects';
import * as z from 'zod';

export class Probe extends model('Probe', {
  name: z.string().default(''),
  celsius: field(z.number().default(20), { remote: 'read' }),
}) {
  #offset = 1;

  get #corrected() {
    return this.celsius + this.#offset;
  }

  get label() {
    return `${this.name}: ${this.#corrected}`;
  }
}

export class Oven extends documentModel('Oven', {
  target: z.number().min(0).max(300).default(20),
  note: z.string().default(''),
  probes: children(Probe),
  spare: child(Probe),
  bake: method({ args: { dish: z.string() }, returns: z.string() }),
  addProbe: method({ returns: Probe }),
}) {}
