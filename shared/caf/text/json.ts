/** A document between text and values. Plain data would lose digits, key order and duplicate keys, which all count. */
export type Json = null | boolean | string | JsonNumber | Json[] | JsonObject;

export type Member = [key: string, value: Json];

/** CAF refuses to read more levels of arrays and objects than this. */
export const MAX_DEPTH = 128;

/** A number as it is spelled, since `1` is an integer and `1.0` is not. */
export class JsonNumber {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  get isInteger(): boolean {
    return /^-?\d+$/.test(this.text);
  }
}

export class JsonObject {
  readonly members: Member[];

  constructor(members: Member[]) {
    this.members = members;
  }

  /** Of duplicate keys, the first wins. */
  get(key: string): Json | undefined {
    return this.members.find(([name]) => name === key)?.[1];
  }
}

export function describeJson(json: Json): string {
  if (json === null) return 'null';
  if (json instanceof JsonNumber) return json.isInteger ? 'an integer' : 'a floating-point number';
  if (json instanceof JsonObject) return 'an object';
  return Array.isArray(json) ? 'an array' : `a ${typeof json}`;
}
