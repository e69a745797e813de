// The parts of a mutation that the hook and the outbox build on.

export { Call } from './call.js';
export { collectLayers } from './collect-layers.js';
export { defineMutation, mutations } from './create-mutation.js';
export { planInvalidations } from './invalidations.js';
export { CALLBACK_RULES, checkMutation, MUTATION_RULES } from './rules.js';
export { runMutation } from './run.js';
export type { MutationRun } from '../api/mutation.js';
