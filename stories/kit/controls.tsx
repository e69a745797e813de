import type { ComponentProps, ReactElement, ReactNode } from 'react';

export function Button({
  primary = false,
  ...props
}: ComponentProps<'button'> & { primary?: boolean }): ReactElement {
  return <button type="button" className="kit-button" data-primary={primary} {...props} />;
}

interface SwitchProps {
  checked: boolean;
  onChange(checked: boolean): void;
  children: ReactNode;
}

export function Switch({ checked, onChange, children }: SwitchProps): ReactElement {
  return (
    <label className="kit-switch">
      <input
        type="checkbox"
        role="switch"
        checked={checked}
        onChange={(event) => onChange(event.target.checked)}
      />
      <span>{children}</span>
    </label>
  );
}

interface ChoiceProps<T extends string> {
  label: string;
  options: readonly T[];
  value: T;
  onChange(value: T): void;
}

/** A row of buttons, one of them pressed. */
export function Choice<T extends string>(props: ChoiceProps<T>): ReactElement {
  return (
    <div className="kit-choice" role="group" aria-label={props.label}>
      {props.options.map((option) => (
        <button
          key={option}
          type="button"
          aria-pressed={option === props.value}
          onClick={() => props.onChange(option)}
        >
          {option}
        </button>
      ))}
    </div>
  );
}

/** A text input whose label is also its placeholder. */
export function TextField({
  label,
  ...props
}: ComponentProps<'input'> & { label: string }): ReactElement {
  return (
    <input
      className="kit-field"
      aria-label={label}
      placeholder={label}
      autoComplete="off"
      spellCheck={false}
      {...props}
    />
  );
}
