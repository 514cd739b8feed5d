import { DoppioProvider } from 'doppio-objects/react';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import * as models from '../model.ts';
import { App } from './app.tsx';

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <DoppioProvider url="api" models={models}>
      <App />
    </DoppioProvider>
  </StrictMode>,
);
