import { observe } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { Oven, Thermocouple } from './model.ts';

export async function run(url: string, transport: 'websocket' | 'http'): Promise<object> {
  const client = await connect(url, { models: [Thermocouple], transport });
  const oven = await client.document(Oven, 'oven');
  const core = oven.probes[0] as Thermocouple;
  // The server keeps it current.
  await new Promise((changed) => observe(core, changed));
  oven.target = 180;
  const calibrated = await oven.addProbe({ name: 'door' }).calibrate({ offset: 1 });
  await client.close();
  return {
    isThermocouple: core instanceof Thermocouple,
    core: Math.floor(core.celsius),
    target: oven.target,
    calibrated,
    last: oven.probes.at(-1)?.label,
  };
}
