/** A long frame goes over a WebSocket in pieces, so that a slow link is seen to be alive while it arrives. */
const CHUNK_LENGTH = 64 * 1024;
// A whole frame is a JSON array, so it starts with neither.
const MORE = '+';
const LAST = '=';

export function* chunksOf(frame: string): Generator<string, void, undefined> {
  if (frame.length <= CHUNK_LENGTH) return yield frame;
  for (let start = 0; start < frame.length; ) {
    let end = start + CHUNK_LENGTH;
    // Half a surrogate pair would not survive UTF-8.
    if ((frame.charCodeAt(end - 1) & 0xfc00) === 0xd800) end++;
    yield (end < frame.length ? MORE : LAST) + frame.slice(start, end);
    start = end;
  }
}

export class ChunkJoiner {
  private pending = '';

  /** Returns the frame once it is whole. */
  add(chunk: string): string | undefined {
    if (chunk[0] !== MORE && chunk[0] !== LAST) return chunk;
    const joined = this.pending + chunk.slice(1);
    this.pending = chunk[0] === MORE ? joined : '';
    return chunk[0] === LAST ? joined : undefined;
  }
}
