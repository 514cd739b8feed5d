import type { IncomingMessage } from 'node:http';

const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

/**
 * Why a request must be refused, if it must. Any page that the user has open can send requests to loopback, and the
 * device may have no guard of its own.
 */
export function refusalOf({ method, url = '', headers }: IncomingMessage, isForPanel: boolean): string | undefined {
  const { host = '', origin, 'sec-fetch-site': site = 'none' } = headers;
  // A foreign name that resolves to loopback would make a foreign page count as our own.
  if (!OWN_HOST.test(host)) return 'The panel answers only to 127.0.0.1 and localhost.';
  if (!url.startsWith('/')) return 'The panel reaches one device, and is no general proxy.';
  // Caffa would run it as the request that it asks about.
  if (method === 'OPTIONS' && headers['access-control-request-method']) return 'Preflights are not forwarded.';
  // A link may lead to the panel. An image or a link to the device carries no Origin, but says where it is from.
  const isLink = isForPanel && headers['sec-fetch-mode'] === 'navigate';
  const isForeign =
    origin === undefined ? !['none', 'same-origin'].includes(site) && !isLink : origin !== `http://${host}`;
  return isForeign ? 'Pages from other origins may not use this device.' : undefined;
}
