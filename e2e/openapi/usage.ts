// Compiled beside the generated api.ts, and then run against the server.
import createClient from 'openapi-fetch';
import type { components, paths } from './api.js';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

function exactly<Expected>() {
  return <Actual>(value: Actual, ..._proof: Same<Actual, Expected> extends true ? [] : [never]): Actual => value;
}

async function dataOf<Data>(reply: Promise<{ data?: Data; error?: { detail: string } }>): Promise<Data> {
  const { data, error } = await reply;
  if (error) throw new Error(error.detail);
  return data as Data;
}

const api = createClient<paths>({ baseUrl: process.argv[2] });
const oven = await dataOf(api.GET('/documents/{id}', { params: { path: { id: 'oven' } } }));
const params = { path: { uuid: oven.uuid } };
exactly<number>()(oven.target);
exactly<string>()(oven.cycles);
exactly<string | undefined>()(oven.since);
exactly<number | undefined>()(oven.counts.a);
exactly<number | undefined>()(oven.recipe.steps?.[0]?.minutes);
exactly<string | undefined>()(oven.chambers[0]?.chambers[0]?.spare?.name);
exactly<never[]>()([] as Extract<keyof typeof oven, 'password' | 'serviceCode'>[]);

await dataOf(api.PUT('/objects/{uuid}/fields/target', { params, body: 180 }));
await dataOf(api.PUT('/objects/{uuid}/fields/Lamp', { params, body: false }));
await dataOf(api.PUT('/objects/{uuid}/fields/since', { params, body: null }));
await dataOf(api.PUT('/objects/{uuid}/fields/recipe', { params, body: { steps: [{}] } }));
await dataOf(api.PUT('/objects/{uuid}/fields/notes', { params, body: { a: [1] } }));
await dataOf(api.PUT('/objects/{uuid}/fields/spare', { params, body: { name: 'spare' } }));
const target = exactly<number>()(await dataOf(api.GET('/objects/{uuid}/fields/target', { params })));

const { response } = await api.POST('/objects/{uuid}/fields/probes', {
  params,
  body: { keyword: 'Thermocouple', name: 'core', range: { high: 1 } },
});
const core = { uuid: response.headers.get('location')?.split('/').at(-1) ?? '' };
await dataOf(
  api.PATCH('/objects/{uuid}', { params, body: { cycles: '9007199254740993', spare: null, probes: [core] } }),
);

const door = await dataOf(api.POST('/objects/{uuid}/methods/addProbe', { params, body: { name: 'door' } }));
const onDoor = { path: { uuid: door.uuid } };
const calibrated = [
  await dataOf(
    api.POST('/objects/{uuid}/methods/calibrate', { params: onDoor, body: { labelledArguments: { offset: 1 } } }),
  ),
  await dataOf(api.POST('/objects/{uuid}/methods/calibrate', { params: onDoor, body: { positionalArguments: [2] } })),
];
exactly<number[]>()(calibrated);
const holds = exactly<boolean>()(
  await dataOf(api.POST('/objects/{uuid}/methods/holds', { params, body: { probe: core } })),
);
const missing = await dataOf(api.POST('/objects/{uuid}/methods/findProbe', { params, body: { name: 'none' } }));
const found = exactly<string | null>()('keyword' in missing ? missing.name : null);
const probes = await dataOf(api.GET('/objects/{uuid}/fields/probes', { params }));
const alloys = exactly<('K' | 'J' | null)[]>()(probes.map((probe) => (probe.keyword === 'Probe' ? null : probe.alloy)));
await dataOf(api.DELETE('/objects/{uuid}/fields/probes', { params: { ...params, query: { index: 1 } } }));
await dataOf(api.POST('/objects/{uuid}/methods/stop', { params }));

const { error } = await api.PUT('/objects/{uuid}/fields/target', { params, body: 301 });
const code = exactly<string | undefined>()(error?.code);
console.log(JSON.stringify({ target, calibrated, holds, found, alloys, code }));

export function mistakes(probe: components['schemas']['Probe']): void {
  // @ts-expect-error a wrong type
  api.PUT('/objects/{uuid}/fields/target', { params, body: 'hot' });
  // @ts-expect-error a bigint is a string
  api.PUT('/objects/{uuid}/fields/cycles', { params, body: 1 });
  // @ts-expect-error read-only
  api.PUT('/objects/{uuid}/fields/celsius', { params, body: 1 });
  // @ts-expect-error write-only
  api.GET('/objects/{uuid}/fields/password', { params });
  // @ts-expect-error hidden
  api.GET('/objects/{uuid}/fields/serviceCode', { params });
  // @ts-expect-error a wrong type
  api.PATCH('/objects/{uuid}', { params, body: { target: 'hot' } });
  // @ts-expect-error name has no default
  api.POST('/objects/{uuid}/fields/probes', { params, body: {} });
  // @ts-expect-error no such alloy
  api.POST('/objects/{uuid}/fields/probes', { params, body: { keyword: 'Thermocouple', name: '', alloy: 'X' } });
  // @ts-expect-error no arguments
  api.POST('/objects/{uuid}/methods/calibrate', { params, body: {} });
  // @ts-expect-error no body
  api.POST('/objects/{uuid}/methods/calibrate', { params });
  // @ts-expect-error a wrong type
  api.POST('/objects/{uuid}/methods/calibrate', { params, body: { labelledArguments: { offset: '1' } } });
  // @ts-expect-error a wrong type
  api.POST('/objects/{uuid}/methods/calibrate', { params, body: { positionalArguments: ['1'] } });
  // @ts-expect-error a wrong type for an optional argument
  api.POST('/objects/{uuid}/methods/stop', { params, body: { labelledArguments: { slowly: 1 } } });
  // @ts-expect-error a wrong type
  api.PUT('/objects/{uuid}/fields/spare', { params, body: { name: 1 } });
  // @ts-expect-error there may be no object
  missing.name.toString();
  // @ts-expect-error only a subclass has it
  probe.alloy;
}
