import type { VNode } from 'preact';
import { readJson } from '../../../shared/json/text.ts';
import { isPlainObject } from '../../../shared/util/records.ts';
import { jsonText } from '../ui/text.ts';
import { DraftInput } from './draft-input.tsx';
import type { EditorProps } from './props.ts';
import { choicesOf } from './schemas.ts';

const MOST_ROWS = 12;

function rowsFor(text: string): number {
  return Math.min(Math.max(text.split('\n', MOST_ROWS).length, 2), MOST_ROWS);
}

export function Switch(props: EditorProps): VNode {
  const { value, onChange, label, id, describedBy } = props;
  // A switch cannot show that its state is unknown.
  if (value === undefined) return <Choice {...props} />;
  return (
    <button
      type="button"
      class="switch"
      role="switch"
      id={id}
      aria-label={label}
      aria-describedby={describedBy}
      aria-checked={value === true}
      onClick={() => onChange(!value)}
    >
      <span aria-hidden="true">{value ? 'On' : 'Off'}</span>
    </button>
  );
}

export function Choice({ schema, value, onChange, label, id, describedBy, placeholder }: EditorProps): VNode {
  const choices = choicesOf(schema) ?? [true, false];
  const chosen = choices.indexOf(value);
  return (
    <select
      id={id}
      aria-label={label}
      aria-describedby={describedBy}
      value={chosen}
      onChange={({ currentTarget }) => onChange(choices[Number(currentTarget.value)])}
    >
      {chosen < 0 && (
        <option value={-1} disabled>
          {value === undefined ? (placeholder ?? 'Choose…') : String(value)}
        </option>
      )}
      {choices.map((choice, at) => (
        <option key={at} value={at}>
          {typeof choice === 'boolean' ? (choice ? 'On' : 'Off') : String(choice)}
        </option>
      ))}
    </select>
  );
}

export function TextEditor(props: EditorProps): VNode {
  const text = String(props.value ?? '');
  // A one-line box would drop the line breaks.
  return <DraftInput {...props} text={text} parse={String} rows={text.includes('\n') ? rowsFor(text) : undefined} />;
}

function parseDate(text: string): string {
  const date = new Date(text);
  if (Number.isNaN(date.getTime())) throw new Error('Give a whole date and time.');
  return date.toISOString();
}

/** In the browser's time zone. */
export function DateEditor(props: EditorProps): VNode {
  const date = new Date(props.value as string);
  const local = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  // Without seconds that are zero, as the browser gives it back.
  const text = Number.isNaN(local.getTime()) ? '' : local.toISOString().slice(0, 19).replace(/:00$/, '');
  return <DraftInput {...props} type="datetime-local" text={text} parse={parseDate} />;
}

/** An open-typed value is read as it stands, so it needs superjson's envelope only if that says something. */
export function withoutEnvelope({ schema, value }: Pick<EditorProps, 'schema' | 'value'>): unknown {
  if (schema['x-type'] !== 'open' || !isPlainObject(value) || Object.keys(value).join() !== 'json') return value;
  return isPlainObject(value.json) && 'json' in value.json ? value : value.json;
}

export function JsonEditor(props: EditorProps): VNode {
  const text = jsonText(withoutEnvelope(props), 2) ?? '';
  const placeholder = props.placeholder ?? 'JSON';
  return <DraftInput {...props} class="code" {...{ text, placeholder }} parse={readJson} rows={rowsFor(text)} />;
}
