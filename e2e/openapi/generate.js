// Prints the types that openapi-typescript generates from the URL in the first argument.
import { register } from 'node:module';

register('./typescript-5-hook.js', import.meta.url);
const { default: openapiTS, astToString } = await import('openapi-typescript');
console.log(astToString(await openapiTS(new URL(process.argv[2]))));
