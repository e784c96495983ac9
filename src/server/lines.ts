/** Splits a stream into lines of bounded length. */
import { Transform } from 'node:stream';

const LINE_FEED = 10;
/** Clients write a request's id before or after its params, so it lies this close to one end. */
const ID_REACH = 200;

function idOf(head: Buffer, tail: Buffer): string | number | undefined {
  const id = '"id"\\s*:\\s*(\\d+|"[^"\\\\]*")';
  const match =
    new RegExp(`^\\s*\\{[^{]*?${id}`).exec(head.toString()) ?? new RegExp(`${id}[^}]*\\}\\s*$`).exec(tail.toString());
  return match ? (JSON.parse(match[1]) as string | number) : undefined;
}

/**
 * Passes on whole lines, one at a time, and skips those over the limit. The SDKs' own readers would close the connection
 * at a long message, and with it lose every id. The last line needs no line feed.
 */
export function boundedLines(maxBytes: number, onTooLong: (id: string | number | undefined) => void): Transform {
  let parts: Buffer[] = [];
  let size = 0;
  return new Transform({
    readableObjectMode: true,
    transform(chunk: Buffer, _, done) {
      for (let start = 0; start < chunk.length;) {
        const end = chunk.indexOf(LINE_FEED, start) + 1 || chunk.length;
        parts.push(chunk.subarray(start, end));
        size += end - start;
        start = end;
        if (size > maxBytes) {
          const whole = Buffer.concat(parts);
          parts = [Buffer.from(whole.subarray(0, ID_REACH)), Buffer.from(whole.subarray(ID_REACH).subarray(-ID_REACH))];
        }
        if (chunk[end - 1] !== LINE_FEED) continue;
        if (size > maxBytes) onTooLong(idOf(parts[0], parts[1]));
        else this.push(Buffer.concat(parts));
        [parts, size] = [[], 0];
      }
      done();
    },
    flush(done) {
      if (size > maxBytes) onTooLong(idOf(parts[0], parts[1]));
      else if (size > 0) this.push(Buffer.concat(parts));
      done();
    },
  });
}
