/** The entry point of a thread that parses long messages. */
import { parentPort } from 'node:worker_threads';
import { outlineOf } from './outline.js';

parentPort?.on('message', (bytes: Uint8Array) => parentPort?.postMessage(outlineOf(bytes)));
