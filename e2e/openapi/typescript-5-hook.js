/** openapi-typescript needs the compiler API, which TypeScript 7 does not have. */
export function resolve(specifier, context, next) {
  return next(specifier === 'typescript' ? 'typescript-5' : specifier, context);
}
