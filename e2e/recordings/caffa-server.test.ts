import { existsSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { expect, test, vi } from 'vitest';
import { exampleOptions } from '../support/caffa-example.ts';
import { startServer } from '../support/harness.ts';
import { ROOT } from '../support/processes.ts';

const FILE = `${ROOT}../shared/caffa/exchanges.jsonl`;
const UUIDS = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/g;

/** Where we answer otherwise on purpose: the status we give instead, by the recording's note. */
const DIFFERENCES = {
  'HEAD is not served': 200,
  'two dots anywhere in the target': 200,
  // With authenticate, everything but app info and readiness needs credentials or a session.
  'OpenAPI sub-path': 401,
  'class schema without a session': 401,
  'document without a session (this app turns the check off)': 401,
  'null is ignored': 400,
  'no body is ignored': 400,
};

function send(url, { method, path, headers, body }) {
  return new Promise((resolve, reject) => {
    const options = { method, path, headers: { ...headers, 'content-length': Buffer.byteLength(body) } };
    request(url, options, async (response) =>
      resolve({ status: response.statusCode, body: Buffer.concat(await response.toArray()).toString() }),
    )
      .on('error', reject)
      .end(body);
  });
}

/** Pairs the uuids of a recorded reply with ours. */
function learnUuids(recorded, ours, uuids) {
  if (typeof recorded !== 'object' || typeof ours !== 'object' || !recorded || !ours) return;
  if (typeof recorded.uuid === 'string' && !uuids.has(recorded.uuid)) uuids.set(recorded.uuid, ours.uuid);
  for (const key of Object.keys(recorded)) learnUuids(recorded[key], ours[key], uuids);
}

test.skipIf(!existsSync(FILE))('the recorded exchanges replay against the example model', async () => {
  const options = exampleOptions();
  // The recorded application refuses changes of type, and admits one session of any type.
  const sessions = {
    exclusive: true,
    admit: ({ type, sessions: others }) => others.length === 0 && (type === 'REGULAR' || !isChange),
  };
  let isChange = false;
  const { url } = await startServer(options.documents, { ...options, sessions });
  const uuids = new Map();
  const translate = (text) => text.replace(UUIDS, (uuid) => uuids.get(uuid) ?? uuid);
  let [compared, isAfterQuirk] = [0, false];

  for (const line of readFileSync(FILE, 'utf8').trim().split('\n')) {
    const { note, request: sent, response: recorded, waitSeconds } = JSON.parse(line);
    if (waitSeconds) {
      const now = performance.now.bind(performance);
      vi.spyOn(performance, 'now').mockImplementation(() => now() + waitSeconds * 1000);
    }
    isChange = sent.method === 'PUT';
    const ours = await send(url, { ...sent, path: translate(sent.path), body: translate(sent.body) });
    // We refuse this write, and later replies show its value.
    if (note === 'quirk: an OBSERVING session may write') options.documents[0].demoObject.intField = Number(sent.body);
    const label = `${note}: ${sent.method} ${sent.path}`;
    // What is read back after a quirk or a difference shows its effects, so it differs too.
    isAfterQuirk = note.startsWith('quirk') || note in DIFFERENCES || (isAfterQuirk && note === 'read back');
    expect.soft(ours.status, label).toBeLessThan(500);
    if (note in DIFFERENCES) expect.soft(ours.status, label).toBe(DIFFERENCES[note]);
    else if (!isAfterQuirk && recorded.status >= 400) expect.soft(ours.status, label).toBeGreaterThanOrEqual(400);
    else if (!isAfterQuirk) expect.soft(ours.status, label).toBe(recorded.status);
    if (recorded.status !== 200 || ours.status !== 200 || !ours.body || /openapi|\/app/.test(sent.path)) continue;
    const withoutHidden = (key, value) => (key === 'intFieldNonScriptable' || key === 'someField' ? undefined : value);
    learnUuids(JSON.parse(recorded.body), JSON.parse(ours.body), uuids);
    if (isAfterQuirk) continue;
    expect.soft(JSON.parse(ours.body), label).toEqual(JSON.parse(translate(recorded.body), withoutHidden));
    compared++;
  }
  expect(compared).toBeGreaterThan(80);
});
