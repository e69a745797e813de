'use client';

export { CacheInspector, type CacheInspectorProps } from './cache-inspector.js';
