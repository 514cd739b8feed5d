import { useField } from 'doppio-objects/react';
import type { ReactElement } from 'react';
import { Cool, Ramp, type Stage } from '../model.ts';
import { FieldInput } from './field-input.tsx';
import { parseNumber } from './format.ts';

interface StageRowProps {
  stage: Stage;
  onEarlier: (() => void) | undefined;
  onLater: (() => void) | undefined;
  onRemove: () => void;
}

export function StageRow({ stage, onEarlier, onLater, onRemove }: StageRowProps): ReactElement {
  const nameField = useField(stage, 'name');
  const secondsField = useField(stage, 'seconds');
  const [name] = nameField;
  return (
    <li>
      <fieldset className="stage" aria-label={name}>
        <FieldInput label="Name" field={nameField} parse={(text) => text.trim()} />
        <FieldInput label="Duration" unit="s" field={secondsField} parse={parseNumber} />
        <Setting stage={stage} />
        <div className="buttons">
          <IconButton label={`Move ${name} earlier`} path="M8 13V3M4 7l4-4 4 4" onClick={onEarlier} />
          <IconButton label={`Move ${name} later`} path="M8 3v10M4 9l4 4 4-4" onClick={onLater} />
          <IconButton label={`Remove ${name}`} path="M4 4l8 8M12 4l-8 8" onClick={onRemove} />
        </div>
      </fieldset>
    </li>
  );
}

/** Stages arrive as instances of their own subclasses. */
function Setting({ stage }: { stage: Stage }): ReactElement {
  if (stage instanceof Ramp) return <RampSetting ramp={stage} />;
  if (stage instanceof Cool) return <CoolSetting cool={stage} />;
  return <p className="hold">Holds the temperature</p>;
}

function RampSetting({ ramp }: { ramp: Ramp }): ReactElement {
  const field = useField(ramp, 'toCelsius');
  return <FieldInput label="Ramp to" unit="°C" field={field} parse={parseNumber} />;
}

function CoolSetting({ cool }: { cool: Cool }): ReactElement {
  const field = useField(cool, 'fan');
  return <FieldInput label="Cooling fan" unit="%" field={field} parse={parseNumber} />;
}

/** Without an action it is only marked as disabled, since a button that is really disabled loses the focus. */
function IconButton({ label, path, onClick }: { label: string; path: string; onClick?: () => void }): ReactElement {
  return (
    <button type="button" className="icon" aria-label={label} title={label} aria-disabled={!onClick} onClick={onClick}>
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <path d={path} />
      </svg>
    </button>
  );
}
