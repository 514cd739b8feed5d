import { DoppioError } from '../../../shared/errors.ts';
import type { JsonSchema } from '../../../shared/schema/json-schema-type.ts';
import { quote } from '../../../shared/util/names.ts';

const NOT_FIELDS = ['keyword', 'uuid', '$version'];

/** The classes among a server's schemas, and how they depend on one another. */
export class ClassGraph {
  readonly schemas = new Map<string, JsonSchema>();

  constructor(definitions: Record<string, JsonSchema>) {
    for (const schema of Object.values(definitions)) {
      if (schema.title && schema.properties?.uuid?.format === 'uuid' && schema.required?.includes('uuid'))
        this.schemas.set(schema.title, schema);
    }
  }

  schemaOf(keyword: string): JsonSchema {
    const schema = this.schemas.get(keyword);
    if (schema) return schema;
    throw new DoppioError('CONFLICT', `The server names the class ${quote(keyword)}, and has no schema for it.`);
  }

  /** The keywords of the members that a class has without declaring them. */
  inheritedBy({ 'x-extends': base, 'x-document': isDocument }: JsonSchema): string[] {
    if (base === undefined) return isDocument ? [...NOT_FIELDS, 'id'] : NOT_FIELDS;
    const { properties, 'x-methods': methods, 'x-events': events } = this.schemaOf(base);
    return [...NOT_FIELDS, ...Object.keys({ ...properties, ...methods, ...events })];
  }

  /** A class, and every class that it leads to through bases and members. */
  reach(keyword: string): Set<string> {
    const reached = new Set([keyword]);
    for (const next of reached) {
      const { properties = {}, 'x-methods': methods = {}, 'x-extends': base } = this.schemaOf(next);
      const parameters = Object.values(methods).flatMap(({ args, returns }) => [
        ...Object.values(args.properties ?? {}),
        returns,
      ]);
      const named = [...Object.values(properties), ...parameters].map((schema) => schema?.['x-class']);
      for (const other of [base, ...named]) if (other !== undefined) reached.add(other);
    }
    return reached;
  }

  /** Bases always come before their subclasses, and where no cycle prevents it, a class before those that name it. */
  inOrder(): string[] {
    const ordered = new Set<string>();
    const add = (keyword: string): void => {
      const base = this.schemaOf(keyword)['x-extends'];
      if (base !== undefined) add(base);
      ordered.add(keyword);
    };
    // A class reaches more than one that it names, unless that leads back to it.
    const sized = [...this.schemas.keys()].map((keyword) => ({ keyword, size: this.reach(keyword).size }));
    for (const { keyword } of sized.sort((a, b) => a.size - b.size)) add(keyword);
    return [...ordered];
  }
}
