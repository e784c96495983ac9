import { setTimeout as sleep } from 'node:timers/promises';

export default async function work(task) {
  if (task?.job === 'exit') process.exit(1);
  for (const held = []; task?.job === 'hoard' && held.length < 200;)
    held.push(new Uint8Array(2 ** 23).fill(1), await sleep(5));
  return sleep(task ? 500 : 0, 'done');
}
