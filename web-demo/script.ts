// Runs one roast from Node: npx tsx web-demo/script.ts [URL]
import { on } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import * as models from './model.ts';

const client = await connect(process.argv[2] ?? 'http://127.0.0.1:5173/api', { models });
const roaster = await client.document(models.Roaster);

on(roaster, 'firstCrack', ({ seconds }) => console.log(`First crack after ${seconds} s`));

let stage: string | undefined;
const { peakCelsius } = await roaster.roast(undefined, {
  onProgress(_fraction, name) {
    if (name !== stage) console.log(`${name}: the beans are at ${roaster.beanCelsius} °C`);
    stage = name;
  },
});
console.log(`Done. The beans reached ${peakCelsius} °C`);

await client.close();
