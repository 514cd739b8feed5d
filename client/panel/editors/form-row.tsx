import type { ComponentChildren, VNode } from 'preact';
import type { JsonSchema } from '../../../shared/index.ts';
import { describeBounds, presentForm } from './schemas.ts';

interface FormRowProps {
  /** The control's id. The hint's is this and `-hint`. */
  id: string;
  label: string;
  schema?: JsonSchema | undefined;
  description?: string | undefined;
  badge?: ComponentChildren;
  tools?: ComponentChildren;
  isStale?: boolean;
  children: ComponentChildren;
}

/** A control with its label, description and bounds. */
export function FormRow({ id, label, schema, description, badge, tools, isStale, children }: FormRowProps): VNode {
  const bounds = schema && describeBounds(presentForm(schema));
  return (
    <div class="row" data-stale={isStale}>
      <div class="row-label">
        <label for={id}>{label}</label>
        {badge}
        <small id={`${id}-hint`}>
          {description} {bounds && <span class="bounds">{bounds}</span>}
        </small>
      </div>
      <div class="row-control">{children}</div>
      {tools !== undefined && <div class="row-tools">{tools}</div>}
    </div>
  );
}
