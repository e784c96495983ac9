import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort } from 'node:worker_threads';

parentPort.on('message', async ({ job }) => {
  if (job === 'exit') process.exit(1);
  for (const held = []; job === 'hoard' && held.length < 200;)
    held.push(new Uint8Array(2 ** 23).fill(1), await sleep(5));
  parentPort.postMessage(await sleep(500, 'done'));
});
