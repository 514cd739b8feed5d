import { bind, implement } from 'doppio-objects';
import { serve } from 'doppio-objects/server';
import { Oven, Probe, Thermocouple } from './model.ts';

implement(Probe, {
  calibrate({ offset }) {
    return this.celsius + offset;
  },
});
implement(Oven, {
  addProbe({ name }) {
    const probe = new Probe({ name });
    this.probes.push(probe);
    return probe;
  },
  stop() {
    this.target = 0;
  },
});

const core = new Thermocouple({ name: 'core' });
const oven = new Oven({ id: 'oven', probes: [core] });
bind(core, 'celsius', { get: () => 20 + Math.random(), pollMs: 100 });

const server = await serve({ documents: [oven], port: 0, cors: process.argv.slice(2) });
console.log(server.url);
process.stdin.resume().on('end', () => server.close());
