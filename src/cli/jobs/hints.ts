/** Who reads a hint, and how they type a command. */
export interface Reader {
  /** Whether the server is this machine's, which makes the reader its operator. */
  isLocal: boolean;
  /** A command line that reaches the same server. */
  spell(words: string): string;
}

/** The reader's own command, echoed in a hint. It must come back as it was sent. */
const ECHOED_COMMAND = /(\{"args":\[(?:"(?:[^"\\]|\\.)*",?)*\]\})/;

/** In a replacement, `<words>` is a command of ours. */
type Phrase = readonly [from: RegExp, to: string];

const FOR_ANYONE: readonly Phrase[] = [
  [
    /Wait for it with GET \S+ or stop it with POST \/api\/jobs\/(\w+)\/kill\./g,
    'Wait for it with "<job wait $1>", or stop it with: <job kill $1>',
  ],
  [
    /Start it with POST \S+ or drop it with DELETE \/api\/jobs\/(\w+)\./g,
    'Start it with "<job start $1>", or drop it with: <job delete $1>',
  ],
  [/GET \/api\/jobs\/(\w+) has the result\./g, 'For the result: <job status $1>'],
  [/GET \/api\/jobs\/(\w+) has its output\./g, '"<job tail $1>" shows its output.'],
  [/It waits for a free host of queue (\S+)\. Do not send it again\./g, 'The next free host of queue $1 runs it.'],
  [/created with "terminal":true/g, 'started with --terminal'],
  [/(?<=[Ss]end (?:no|it without) )"terminal"(?:; "stdin":true holds its input open)?/g, '--terminal'],
  [/GET \/api\/jobs\?state=(\w+)/g, 'the jobs in "<job list --state $1>"'],
  [/GET \/api\/jobs lists the jobs of your key\./g, 'See: <job list>'],
  [/GET \/api\/fleet\/runs\/(\w+) has the result\./g, 'For the result: <fleet show $1>'],
  [/GET \/api\/fleet\/runs/g, '"<fleet runs>"'],
  [/GET \/hosts\/([\w-]+)\/api\/(?:acl\/short|acl|tasks) lists/g, '"<fleet hosts $1 --rules>" lists'],
  [/GET \/api\/hosts/g, '"<fleet hosts>"'],
  [/Send the command to POST \/api\/exec, which runs it on this machine\./g, 'To run a command here, use: <job run>'],
  [/GET \/api\/tasks/g, '"<task list>"'],
  [/GET \/api\/nodes\?name=<name>/g, '"<node find name=…>"'],
  [
    /GET \/api\/nodes\?parent=null&sort=createdAt and DELETE \S+,/g,
    '"<node find parent=null>" and "<node delete>" them,',
  ],
  [/GET \/ping answers/g, 'the server is back'],
  [/Send it to POST \/api\/exec, without mode=stream\./g, 'It cannot run as a job while that plugin is enabled.'],
  [/ GET \S+ says what it accepts\./g, ''],
];

const FOR_THE_OPERATOR: readonly Phrase[] = [
  [/This key reaches no host\. Ask the operator .*/g, 'No host has joined. To add one: <fleet invite>'],
  [
    /(?<=--rules" lists what may run\. )For anything else, ask the operator\./g,
    'To allow more, use on the host: <acl add>',
  ],
  [
    /It runs once the operator approves request (\w+), until (\S+)\. Tell the user; do not send it again\./g,
    'It waits for approval until $2. To approve it: <approve $1>',
  ],
  [/GET \/api\/acl lists what may run\./g, '"<acl list>" shows what may run.'],
  [/For anything else, ask the operator\./g, 'To allow more, use: <acl add>'],
  [/ask the operator to allow this one\./g, 'allow this one with: <acl add>'],
  [/ Do not work around this\./g, ''],
  [/Tell the operator, who can check with:/g, 'Check with:'],
  [/(?:Tell|Ask) the operator: the server's log has the cause/g, '"<logs>" shows the cause'],
  [/until the operator mends them (\(.*\))\. Tell them, then retry\./g, 'until you mend them $1.'],
  [/(?:Tell|Ask) the operator to /g, 'You need to '],
];

/** The operator's commands take no --url, so what only the operator can do stays a thing to ask for. */
const FOR_A_GUEST: readonly Phrase[] = [
  [/ Tell the user; do not send it again\./g, ''],
  [/GET \/api\/acl lists what may run\./g, 'The rules of that server decide what may run.'],
];

/** The server words its hints for an agent that speaks HTTP. A person has commands in place of those routes. */
export function hintForPeople({ isLocal, spell }: Reader, hint: string): string {
  const phrases = [...FOR_ANYONE, ...(isLocal ? FOR_THE_OPERATOR : FOR_A_GUEST)];
  const apply = (text: string, [from, to]: Phrase): string =>
    text.replace(from, (...groups: string[]) => {
      const fill = (part: string): string => part.replace(/\$(\d)/g, (_, number) => groups[Number(number)] ?? '');
      return to.replace(/<(.*?)>|\$\d/g, (whole, words?: string) => (words ? spell(fill(words)) : fill(whole)));
    });
  return hint
    .split(ECHOED_COMMAND)
    .map((piece, index) => (index % 2 ? piece : phrases.reduce(apply, piece)))
    .join('');
}
