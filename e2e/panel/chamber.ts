import { setTimeout as sleep } from 'node:timers/promises';
import { bind, child, children, documentModel, emit, event, field, implement, method, model } from 'doppio-objects';
import * as z from 'zod';

const reading = { remote: 'read', persist: false } as const;

export class Probe extends model('Probe', {
  name: z.string().default(''),
  celsius: field(z.number().default(20), { ...reading, unit: '°C' }),
  offset: field(z.number().default(0), { unit: 'K' }),
  tripped: event(z.string()),
}) {}

export class Thermocouple extends Probe.extend('Thermocouple', { alloy: z.enum(['K', 'J']).default('K') }) {}

export class BusProbe extends Probe.extend('BusProbe', { address: z.int().min(1) }) {}

/** A climate chamber, with a member for each kind of editor. */
export class Chamber extends documentModel(
  'Chamber',
  {
    air: field(z.number().default(21.5), { ...reading, unit: '°C', description: 'At the inlet' }),
    humidity: field(z.number().min(0).max(100).default(40), { ...reading, unit: '%' }),
    doorOpen: field(z.boolean().default(false), reading),
    message: field(z.string().default('Ready'), reading),
    spectrum: field(z.array(z.number()).default([1, 4, 9, 3, 2]), { ...reading, unit: 'dB' }),
    target: field(z.number().min(-40).max(180).default(20), { unit: '°C', description: 'Air temperature to hold' }),
    trim: field(z.number().default(0), { unit: 'K' }),
    heater: field(z.number().default(0), { unit: 'W', persist: false }),
    light: z.boolean().default(false),
    mode: z.enum(['idle', 'hold', 'cycle']).default('idle'),
    operator: z.string().max(60).default(''),
    due: z.date().default(new Date('2030-01-02T03:04:05Z')),
    cycles: z.bigint().default(0n),
    alarm: field(z.number().optional(), { unit: '°C' }),
    tags: z.array(z.string().min(2)).default(['lab']),
    gains: z.map(z.string(), z.number()).default(new Map([['inlet', 1]])),
    loop: z.object({ gain: z.number(), enabled: z.boolean() }).default({ gain: 2, enabled: true }),
    extra: z.unknown(),
    pin: field(z.string().default(''), { remote: 'write' }),
    probes: children(Probe, { description: 'Sensors on the specimen' }),
    reference: child(Probe),
    soak: method({ args: { minutes: z.number().min(1).default(30) }, description: 'Holds the target for a time' }),
    compare: method({ args: { probe: Probe, bias: z.number() }, returns: z.number() }),
    stop: method({ urgent: true, description: 'Cuts the heater' }),
    overheated: event(z.object({ celsius: z.number() })),
  },
  { description: 'A climate chamber' },
) {}

export const models = [Thermocouple, BusProbe];

/** A chamber, and the `device` behind it, by which a test sees and steers what the hardware does. */
export function makeChamber(id = 'chamber') {
  const chamber = new Chamber({ id, probes: [new Thermocouple({ name: 'Core' }), new Probe({ name: 'Surface' })] });
  const device = { isSensorBroken: false, heater: 0, heaterReady: Promise.resolve(), soaks: [], stops: 0 };
  bind(chamber, 'humidity', {
    pollMs: 20,
    get() {
      if (device.isSensorBroken) throw new Error('The hygrometer does not answer.');
      return 40;
    },
  });
  bind(chamber, 'heater', {
    get: () => device.heater,
    async set(watts) {
      await device.heaterReady;
      if (watts > 900) throw new Error('The fuse allows 900 W.');
      device.heater = watts;
    },
  });
  implement(chamber, {
    async soak({ minutes }, { signal, progress }) {
      device.soaks.push(signal);
      progress(0.25, 'Settling');
      await sleep(minutes * 60_000, undefined, { signal });
    },
    compare: ({ probe, bias }) => probe.celsius + bias,
    stop() {
      device.stops++;
      emit(this, 'overheated', { celsius: 181 });
    },
  });
  return { chamber, device };
}
