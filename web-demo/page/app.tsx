import { useConnection, useDocument } from 'doppio-objects/react';
import type { ReactElement } from 'react';
import { Roaster } from '../model.ts';
import { Controls } from './controls.tsx';
import { Curve } from './curve.tsx';
import { Header } from './header.tsx';
import { ProfileEditor } from './profile-editor.tsx';
import { Readings } from './readings.tsx';
import { Roast } from './roast.tsx';

export function App(): ReactElement {
  const roaster = useDocument(Roaster);
  const { status, error } = useConnection();
  return (
    <>
      <Header roaster={roaster} />
      <main>
        {roaster ? (
          // A write made offline would be held and sent later, which is not what a hand on a burner expects.
          <fieldset className="dashboard" disabled={status !== 'online'}>
            <section className="card live" aria-label="Roast curve">
              <Readings roaster={roaster} />
              <Curve roaster={roaster} />
              {status !== 'online' && <p className="problem">No connection. These are the last known values.</p>}
            </section>
            <Roast roaster={roaster} />
            <Controls roaster={roaster} />
            <ProfileEditor roaster={roaster} />
          </fieldset>
        ) : (
          <p className="card waiting">Waiting for the roaster. {error?.message}</p>
        )}
      </main>
      <footer>
        <p>Open this page in a second tab: both show the same live object.</p>
        <a href="api/panel/">Open the generated panel</a>
      </footer>
    </>
  );
}
