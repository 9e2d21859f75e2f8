import type { VNode } from 'preact';
import type { Limits } from '../../features/advice/listing.ts';
import { Exact } from '../ui/text.tsx';

/** What a rule holds its commands to, under the names that the settings use. */
export function LimitChips({ limits }: { limits: Limits }): VNode {
  return (
    <dl class="limits">
      {Object.entries(limits)
        .flatMap(([name, value]) => rowsOf(name, value))
        .map(([name, values]) => (
          <div key={name}>
            <dt class="note">{name}</dt>
            <dd>
              {values.map((value) => (
                <code class="tag">
                  <Exact text={value} />
                </code>
              ))}
              {values.length === 0 && <span class="note">none</span>}
            </dd>
          </div>
        ))}
    </dl>
  );
}

/** An object has a row for each field, such as `sandbox.write`. An empty one turns its feature on. */
function rowsOf(name: string, value: unknown): [name: string, values: string[]][] {
  if (Array.isArray(value)) return [[name, value.map(String)]];
  if (typeof value !== 'object' || value === null) return [[name, [String(value)]]];
  const rows = Object.entries(value).flatMap(([field, inner]) => rowsOf(`${name}.${field}`, inner));
  return rows.length > 0 ? rows : [[name, ['defaults']]];
}
