import { render } from 'preact';
import * as z from 'zod';
import { App } from './app/app.tsx';
import { Connection } from './state/connection.ts';

// zod would try `new Function`, which the Content-Security-Policy forbids.
z.config({ jitless: true });

const connection = new Connection(new URL('../', location.href));
void connection.open();
// Gives up an exclusive session at once. A page that comes back from the browser's cache starts anew.
addEventListener('pagehide', () => void connection.close());
addEventListener('pageshow', ({ persisted }) => persisted && location.reload());
render(<App connection={connection} />, document.body);
