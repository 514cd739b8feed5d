const { stringify } = JSON;
let encodings;

export async function start(sideModule) {
  return (await import(sideModule)).startServer();
}

/** Counts from outside how often the server turns `marker` into JSON. */
export function startCountingEncodings(marker) {
  encodings = 0;
  JSON.stringify = (...args) => {
    const json = stringify(...args);
    if (json?.includes(marker)) encodings++;
    return json;
  };
}

export function stopCountingEncodings() {
  JSON.stringify = stringify;
  return encodings;
}
