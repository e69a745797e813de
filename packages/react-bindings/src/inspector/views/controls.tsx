import { useState, type ButtonHTMLAttributes, type ReactElement, type ReactNode } from 'react';
import { preview } from '../model/preview.js';

/** A button that never submits a form. */
export function Button(props: ButtonHTMLAttributes<HTMLButtonElement>): ReactElement {
  return <button type="button" className="hl-button" {...props} />;
}

interface FieldProps<T> {
  label: string;
  value: T;
  onChange(value: T): void;
}

/** A search box that shows its label while it is empty. */
export function Search({ label, value, onChange }: FieldProps<string>): ReactElement {
  return (
    <input
      type="search"
      className="hl-input hl-search"
      aria-label={label}
      placeholder={label}
      spellCheck={false}
      value={value}
      onChange={(event) => onChange(event.target.value)}
      onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
    />
  );
}

/** A choice of one of `options`. */
export function Choice<T extends string>(props: FieldProps<T> & { options: T[] }): ReactElement {
  return (
    <select
      className="hl-input"
      aria-label={props.label}
      value={props.value}
      onChange={(event) => props.onChange(event.target.value as T)}
    >
      {props.options.map((option) => (
        <option key={option}>{option}</option>
      ))}
    </select>
  );
}

/** Gives a function that runs an action and then `onDone`, and a notice if the last one threw. */
export function useAttempt(onDone: () => void): [(action: () => void) => void, ReactNode] {
  const [failure, setFailure] = useState('');
  function attempt(action: () => void): void {
    try {
      action();
      setFailure('');
    } catch (error) {
      setFailure(preview(error, 300));
    }
    onDone();
  }
  return [
    attempt,
    failure && (
      <p className="hl-notice" role="alert">
        {failure}
      </p>
    ),
  ];
}
