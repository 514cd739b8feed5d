import { run } from './script.ts';

console.log(JSON.stringify(await run(process.argv[2] as string, process.argv[3] as 'websocket' | 'http')));
