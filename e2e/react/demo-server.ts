// Serves the demo's roaster on a given port, so that a test can restart it under a page that stays loaded.
import { serve } from 'doppio-objects/server';
import options from '../../web-demo/server.ts';

console.log((await serve({ ...options, store: undefined, basePath: '/api', port: Number(process.argv[2]) })).url);
