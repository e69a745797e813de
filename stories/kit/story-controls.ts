import type { ArgTypes } from '@storybook/react-vite';

/** A slider in Storybook's Controls panel. */
export function rangeControl(name: string, min: number, max: number, step = 1): ArgTypes[string] {
  return { name, control: { type: 'range', min, max, step } };
}

export const latencyControl = rangeControl('latency (ms)', 0, 3000, 100);
