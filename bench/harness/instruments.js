// What the runner may ask of any child process.
let session;

export function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

export function residentBytes() {
  return process.memoryUsage.rss();
}

/** Unlike `--cpu-prof`, this leaves start-up and warm-up out of the profile. */
export async function startProfile() {
  const { Session } = await import('node:inspector/promises');
  session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.setSamplingInterval', { interval: 250 });
  await session.post('Profiler.start');
}

export async function saveProfile(file) {
  const { profile } = await session.post('Profiler.stop');
  const { writeFile } = await import('node:fs/promises');
  await writeFile(file, JSON.stringify(profile));
}
