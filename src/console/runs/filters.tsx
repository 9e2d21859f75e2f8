import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { RunFilters } from '../../doors/console/shapes.ts';
import { runsLink } from '../data/route.ts';
import { useResource } from '../data/use-resource.ts';
import { STATES } from './outcome.ts';

const FIELDS = ['text', 'state', 'key', 'task', 'tag'] as const;
const TYPING_MS = 250;

type Field = (typeof FIELDS)[number];
type Filter = Record<Field, string>;

export function filterIn(query: URLSearchParams): Filter {
  return Object.fromEntries(FIELDS.map((field) => [field, query.get(field) ?? ''])) as Filter;
}

/** The filter lives in the address, so it can be bookmarked, and is still there after a look at a run. */
export function Filters({ filter }: { filter: Filter }): VNode {
  const { keys = [], tasks = [] } = useResource<RunFilters>('/runs/filters', ['keys', 'settings']).data ?? {};
  const [draft, setDraft] = useState<Filter>();
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  const [isOpen, setOpen] = useState(FIELDS.some((field) => field !== 'text' && filter[field]));
  const shown = draft ?? filter;
  useEffect(() => () => clearTimeout(timer.current), []);
  useEffect(() => setDraft((typed) => (timer.current ? typed : undefined)), [runsLink(filter)]);

  function change(field: Field, value: string, delay: number): void {
    const changed = { ...shown, [field]: value };
    setDraft(changed);
    clearTimeout(timer.current);
    timer.current = setTimeout(() => {
      timer.current = undefined;
      location.replace(runsLink({ ...changed, tag: changed.tag.trim() }));
    }, delay);
  }
  const input = (field: Field, label: string, placeholder: string): VNode => (
    <label>
      {label}
      <input
        type="search"
        autoCapitalize="off"
        placeholder={placeholder}
        value={shown[field]}
        onInput={(event) => change(field, event.currentTarget.value, TYPING_MS)}
      />
    </label>
  );
  const select = (field: Field, label: string, options: [value: string, text: string][]): VNode => (
    <label>
      {label}
      <select value={shown[field]} onChange={(event) => change(field, event.currentTarget.value, 0)}>
        <option value="">Any</option>
        {options.map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );

  return (
    <search class="filters">
      {input('text', 'Text', 'Command or memo')}
      <button type="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        Filters
      </button>
      {select(
        'state',
        'State',
        Object.entries(STATES).map(([state, { word }]) => [state, word]),
      )}
      {select(
        'key',
        'Key',
        keys.map(({ name, owner }) => [owner, name]),
      )}
      {select(
        'task',
        'Task',
        tasks.map((name) => [name, name]),
      )}
      {input('tag', 'Tag', 'Any')}
    </search>
  );
}
