// Serves the demo's roaster on a given port, so that a test can restart it under a page that stays loaded.
import { serve } from 'doppio-objects/server';
import options from '../../web-demo/server.ts';

const { app, documents, models } = options;
console.log((await serve({ app, documents, models, basePath: '/api', port: Number(process.argv[2]) })).url);
