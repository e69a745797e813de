import { render } from '@testing-library/react';
import { useState, version } from 'react';
import { version as domVersion } from 'react-dom';
import { expect, it } from 'vitest';

it('runs on the version of React that the project is named for', () => {
  const Version = () => useState(version)[0];
  const major = new RegExp(`^${process.env.REACT_MAJOR}\\.`);
  expect(render(<Version />).container.textContent).toMatch(major);
  expect(domVersion).toMatch(major);
});
