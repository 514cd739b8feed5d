// Runs beside second copies of the package and of zod. The model uses the first ones.
import { children, DoppioError, implement, jsonSchema, model, observe } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { serve } from 'doppio-objects/server';
import * as z from 'zod';
import { Oven, Probe } from '../example/model.js';

class Label extends model('Label', { tag: z.string().default(''), probes: children(Probe) }) {}
class Labelled extends Oven.extend('Labelled', { labels: children(Label) }) {}

implement(Oven, {
  addProbe() {
    this.probes.push(new Probe());
    return this.probes[0];
  },
});
const local = new Labelled({ labels: [new Label()] });
const server = await serve({ documents: [local] });
const client = await connect(server.url);
const oven = await client.document(Labelled);

const changes = [];
observe(oven, (batch) => changes.push(...batch.map(({ type, member }) => `${type} ${member}`)), { deep: true });
oven.target = 180;
const probe = await oven.addProbe({ name: '' });
oven.labels[0].tag = 'x';
await client.flush();
const seen = [...changes];
oven.labels[0].probes.push(probe);
await client.close();
await server.close();

const error = await local.stop().catch((thrown) => thrown);
const tagged = [local.labels[0].probes[0].uuid === probe.uuid, local.labels[0].tag];
console.log(
  JSON.stringify({
    changes: seen,
    tagged,
    isDoppioError: error instanceof DoppioError,
    schema: jsonSchema(Oven).properties.target,
  }),
);
