import { Problem } from '../../values/problem.ts';
import { describeJson, type Json, JsonObject } from './json.ts';

export function expected(what: string, json: Json): never {
  throw new Problem(`expected ${what}, received ${describeJson(json)}`);
}

export function asString(json: Json, what = 'a string'): string {
  return typeof json === 'string' ? json : expected(what, json);
}

export function asArray(json: Json): Json[] {
  return Array.isArray(json) ? json : expected('an array', json);
}

export function asObject(json: Json, what = 'an object'): JsonObject {
  return json instanceof JsonObject ? json : expected(what, json);
}
