import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Notification } from '../../doors/console/shapes.ts';
import { runLink } from '../data/route.ts';
import { useServices } from '../data/services.ts';
import { useAction } from '../data/use-action.ts';
import { useResource } from '../data/use-resource.ts';
import { outcomeOf } from '../runs/outcome.ts';
import { Icon } from '../ui/icon.tsx';
import { Empty, Failure, Loaded } from '../ui/states.tsx';
import { Command, Exact } from '../ui/text.tsx';
import { When } from '../ui/time.tsx';

export function Bell({ unread }: { unread: number }): VNode {
  const [isOpen, setOpen] = useState(false);
  const panel = useRef<HTMLElement>(null);
  return (
    <>
      <button type="button" class="quiet bell" popoverTarget="inbox" aria-label={`Notifications, ${unread} unread`}>
        <Icon name="bell" />
        {unread > 0 && <span class="count">{unread > 99 ? '99+' : unread}</span>}
      </button>
      <section
        id="inbox"
        class="card inbox"
        popover="auto"
        aria-label="Notifications"
        ref={panel}
        onToggle={(event) => setOpen(event.newState === 'open')}
      >
        {isOpen && <Inbox unread={unread} onLeave={() => panel.current?.hidePopover()} />}
      </section>
    </>
  );
}

function Inbox({ unread, onLeave }: { unread: number; onLeave(): void }): VNode {
  const { client } = useServices();
  const inbox = useResource<{ entries: Notification[] }>('/inbox', ['inbox']);
  const action = useAction();
  const markRead = (id?: number): Promise<void> => action.run(() => client.post('/inbox/read', { id }));
  const follow = ({ id }: Notification): void => {
    void markRead(id);
    onLeave();
  };
  return (
    <>
      <div class="card-head">
        <h2>Notifications</h2>
        <button type="button" class="quiet" aria-disabled={unread === 0} onClick={() => markRead()}>
          Mark all read
        </button>
      </div>
      <Failure error={action.error} />
      <Loaded from={inbox}>
        {({ entries }) =>
          entries.length ? (
            <ul class="rows">
              {entries.map((entry) => (
                <Entry key={entry.id} entry={entry} onFollow={() => follow(entry)} />
              ))}
            </ul>
          ) : (
            <Empty icon="bell" title="Nothing yet">
              Failures and requests for approval appear here.
            </Empty>
          )
        }
      </Loaded>
    </>
  );
}

function Entry({ entry, onFollow }: { entry: Notification; onFollow(): void }): VNode {
  const { title, text, timestamp, count, read, run } = entry;
  return (
    <li class={read ? undefined : 'unread'}>
      <a class="row-link" href={linkOf(entry)} onClick={onFollow}>
        {!read && <span class="unseen">Unread: </span>}
        <Exact text={title} />
      </a>
      <p class="note excerpt">{run ? <Command args={run.args} pipe={run.pipe} /> : <Exact text={text} lines />}</p>
      <p class="note">
        {run && `${run.sender} · ${outcomeOf(run).word} · `}
        <When time={timestamp} />
        {count > 1 && ` · ${count} times`}
      </p>
    </li>
  );
}

function linkOf({ type, run, task }: Notification): string {
  if (type.startsWith('host.')) return '#/hosts';
  if (run?.state === 'pending') return '#/approvals';
  return run ? runLink(run.id) : task ? '#/tasks' : '#/overview';
}
