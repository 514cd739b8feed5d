// Generates the same declarations and uses as model classes, and as zod objects alone.
const CLASS_COUNT = 200;
const FIELD_COUNT = 17;

/** Schemas, each with a type that its values fit. `id` makes it differ between classes, as in a real model. */
const FIELD_KINDS = [
  () => ['z.number().min(0).default(0)', 'number'],
  () => ["z.string().default('')", 'string'],
  () => ['z.boolean().default(false)', 'boolean'],
  (id) => [`z.enum(['on${id}', 'off${id}']).default('on${id}')`, 'string'],
  () => ['z.array(z.string()).default([])', 'readonly string[]'],
  (id) => [`z.object({ x${id}: z.number(), y: z.number() }).optional()`, '{ y: number } | undefined'],
];

function fieldsOf(index) {
  return Array.from({ length: FIELD_COUNT }, (_, position) => {
    const [schema, type] = FIELD_KINDS[position % FIELD_KINDS.length](index);
    return { name: `field${index}_${position}`, schema, type };
  });
}

const DIALECTS = {
  doppio: {
    imports: "import { children, method, model } from 'doppio-objects';",
    declare: (name, members) => `export class ${name} extends model('${name}', {\n${members}\n}) {}`,
    children: (name) => `children(${name})`,
    method: (args) => `method({ args: ${args}, returns: z.number() })`,
  },
  zod: {
    imports: '',
    declare: (name, members) =>
      `export const ${name} = z.object({\n${members}\n});\nexport type ${name} = z.infer<typeof ${name}>;`,
    children: (name) => `z.array(${name})`,
    method: (args) => `z.function({ input: [z.object(${args})], output: z.promise(z.number()) })`,
  },
};

function classSource(dialect, index) {
  const fields = fieldsOf(index);
  const members = [
    ...fields.map(({ name, schema }) => `${name}: ${schema},`),
    `parts: ${dialect.children(index === 0 ? 'Leaf' : `Class${index >> 1}`)},`,
    `move: ${dialect.method(`{ by${index}: z.number() }`)},`,
    `rename: ${dialect.method(`{ to${index}: z.string() }`)},`,
  ];
  // Types are worked out only when used. The expected error proves that they have not decayed to `any`.
  return `${dialect.declare(`Class${index}`, members.join('\n'))}
export async function use${index}(object: Class${index}) {
  const values: [${fields.map(({ type }) => type)}] = [${fields.map(({ name }) => `object.${name}`)}];
  const sum: number = (await object.move({ by${index}: 1 })) + (await object.rename({ to${index}: '' }));
  object.${fields[0].name} = sum + object.parts.length;
  // @ts-expect-error
  object.${fields[0].name} = 'text';
  return values;
}`;
}

export function sourceOf(dialectName) {
  const dialect = DIALECTS[dialectName];
  return [
    "import * as z from 'zod';",
    dialect.imports,
    dialect.declare('Leaf', "name: z.string().default('')"),
    ...Array.from({ length: CLASS_COUNT }, (_, index) => classSource(dialect, index)),
  ].join('\n');
}
