/** A call's line is kept briefly for the next call of the same thread, since starting one takes longer than most fits. */
import { Line } from './line.js';

const KEPT_MS = 5000;

let spare: { line: Line; expiry: NodeJS.Timeout } | undefined;

function takeSpare(): Line | undefined {
  const line = spare?.line;
  clearTimeout(spare?.expiry);
  spare = undefined;
  return line;
}

export function takeLine(): Line {
  const line = takeSpare();
  // The only reply that an idle line can have is that its process has ended.
  return line && !line.receive(() => true) ? line : new Line();
}

/** Its connection must be closed. */
export function keepLine(line: Line): void {
  const hangUpSpare = (): void => takeSpare()?.send('hang up');
  hangUpSpare();
  spare = { line, expiry: setTimeout(hangUpSpare, KEPT_MS).unref() };
}
