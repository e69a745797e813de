// How hooks and the outbox run mutations.

export * from '../mutations/index.js';
