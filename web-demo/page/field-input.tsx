import type { FieldHandle } from 'doppio-objects/react';
import { type ReactElement, useId, useState } from 'react';
import { reason } from './format.ts';

interface FieldInputProps<Value> {
  label: string;
  field: FieldHandle<Value>;
  parse: (text: string) => Value;
  unit?: string;
}

/** A text box that writes on Enter or blur, and reverts on Escape. The model's schema decides what is valid. */
export function FieldInput<Value>({ label, field, parse, unit }: FieldInputProps<Value>): ReactElement {
  const [value, setValue, { error }] = field;
  // What is being typed is kept apart, so that a change from elsewhere cannot overwrite it.
  const [draft, setDraft] = useState<string>();
  const [submitted, setSubmitted] = useState<string>();
  const problem = draft !== undefined && draft === submitted ? error : undefined;
  const id = useId();

  function commit(): void {
    if (draft === undefined) return;
    setSubmitted(draft);
    setValue(parse(draft)).then(
      () => setDraft((typed) => (typed === draft ? undefined : typed)),
      () => {}, // The text stays, with the reason below it.
    );
  }

  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <div className="box">
        <input
          id={id}
          value={draft ?? String(value)}
          inputMode={typeof value === 'number' ? 'decimal' : 'text'}
          autoComplete="off"
          aria-invalid={problem !== undefined}
          aria-describedby={`${id}-unit ${id}-problem`}
          onChange={(event) => setDraft(event.target.value)}
          onBlur={commit}
          onKeyDown={({ key }) => {
            if (key === 'Enter') commit();
            if (key === 'Escape') setDraft(undefined);
          }}
        />
        <span id={`${id}-unit`}>{unit}</span>
      </div>
      {problem && (
        <p id={`${id}-problem`} className="problem" role="alert">
          {reason(problem)}
        </p>
      )}
    </div>
  );
}
