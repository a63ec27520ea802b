// restmap's own batching, for a Fastify peer. compile.ts bundles this file, as restmap does not export it.

export { batchRequests } from '../../plugins/batch-requests.js'
