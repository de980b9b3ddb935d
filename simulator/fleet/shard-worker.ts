import { parentPort, workerData } from 'node:worker_threads';
import { Shard, perform, type Call, type ShardPlan } from './shard.js';

const shard = new Shard(workerData as ShardPlan);
parentPort!.on('message', (call: Call) => parentPort!.postMessage(perform(shard, call)));
