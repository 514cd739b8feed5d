import { useField } from 'doppio-objects/react';
import { type ReactElement, useRef } from 'react';
import { Cool, Ramp, type Roaster, Stage } from '../model.ts';
import { reason } from './format.ts';
import { StageRow } from './stage-row.tsx';

const NEW_STAGES: Record<string, () => Stage> = {
  ramp: () => new Ramp({ name: 'Ramp' }),
  hold: () => new Stage({ name: 'Hold' }),
  cooling: () => new Cool({ name: 'Cooling' }),
};

/** Edits the stages as an ordinary array. Only the difference is sent, so other tabs keep their objects. */
export function ProfileEditor({ roaster }: { roaster: Roaster }): ReactElement {
  const [stages, setStages, { error }] = useField(roaster, 'profile');
  const heading = useRef<HTMLHeadingElement>(null);

  function move(stage: Stage, to: number): void {
    setStages(stages.filter((other) => other !== stage).toSpliced(to, 0, stage));
  }

  function remove(stage: Stage): void {
    setStages(stages.filter((other) => other !== stage));
    // The button that has the focus is about to go.
    heading.current?.focus({ preventScroll: true });
  }

  return (
    <section className="card profile" aria-labelledby="profile-heading">
      <div className="heading">
        <h2 id="profile-heading" ref={heading} tabIndex={-1}>
          Profile
        </h2>
        <div className="buttons">
          {Object.entries(NEW_STAGES).map(([kind, create]) => (
            <button key={kind} type="button" onClick={() => setStages([...stages, create()])}>
              Add {kind}
            </button>
          ))}
        </div>
      </div>
      {error && (
        <p className="problem" role="alert">
          {reason(error)}
        </p>
      )}
      {stages.length === 0 && <p className="waiting">There are no stages. Add a ramp to begin.</p>}
      <ol>
        {stages.map((stage, index) => (
          <StageRow
            key={stage.uuid}
            stage={stage}
            onEarlier={index > 0 ? () => move(stage, index - 1) : undefined}
            onLater={index < stages.length - 1 ? () => move(stage, index + 1) : undefined}
            onRemove={() => remove(stage)}
          />
        ))}
      </ol>
    </section>
  );
}
