import { type ReactNode, useState } from "react";
import { type DefaultValues, type FieldValues, FormProvider, useForm } from "react-hook-form";
import { newIdempotencyKey } from "../api/session.ts";
import { Button, type ButtonLook } from "../ui/button.tsx";
import { Dialog, useKeepTyped } from "../ui/dialog.tsx";
import { Alert } from "../ui/states.tsx";
import { announce } from "../ui/toast.tsx";
import { explain } from "../ui/words.ts";

interface FormProps<Values> {
  values: Values;
  submit: string;
  /** Names the button that closes it unsent. */
  dismiss?: string;
  isDestructive?: boolean;
  /** Another button, before the one that sends it. */
  beside?: ReactNode;
  /**
   * The key stays the same while the same values are sent again, so that a lost answer makes no second record.
   * `edited` has only the values that were changed in the form. Sending no others keeps what the viewer cannot see, and
   * what somebody else has changed since the form was opened.
   */
  onSubmit(values: Values, idempotencyKey: string, edited: Partial<Values>): Promise<unknown>;
  /** Announced once it has worked. */
  done?: string;
  onClose?: () => void;
  children: ReactNode;
}

/** Gives the same key for the same values, until `forget`. */
export function useIdempotencyKeys(): { keyFor(values: unknown): string; forget(): void } {
  const [keys] = useState(() => new Map<string, string>());
  return {
    keyFor(values) {
      const text = JSON.stringify(values);
      const key = keys.get(text) ?? newIdempotencyKey();
      keys.set(text, key);
      return key;
    },
    forget: () => keys.clear(),
  };
}

function editedIn<Values extends FieldValues>(entered: Values, initial: Values): Partial<Values> {
  const isEdited = ([name, value]: [string, unknown]): boolean =>
    JSON.stringify(value) !== JSON.stringify(initial[name]);
  return Object.fromEntries(Object.entries(entered).filter(isEdited)) as Partial<Values>;
}

/** A refusal is shown above the buttons, and leaves every field as it was. */
export function Form<Values extends FieldValues>(props: FormProps<Values>) {
  const { values, submit, dismiss = "Cancel", isDestructive, beside, onSubmit, done, onClose, children } = props;
  const form = useForm<Values>({ defaultValues: values as DefaultValues<Values> });
  const { errors, isSubmitting, isDirty } = form.formState;
  useKeepTyped(isDirty);
  const keys = useIdempotencyKeys();
  const [initial] = useState(values);
  const send = form.handleSubmit(async (entered) => {
    try {
      await onSubmit(entered, keys.keyFor(entered), editedIn(entered, initial));
    } catch (error) {
      form.setError("root", { message: explain(error) });
      return;
    }
    keys.forget();
    if (done) announce(done);
    if (onClose) onClose();
    else form.reset();
  });

  return (
    <FormProvider {...form}>
      <form
        className="form"
        noValidate
        onSubmit={(event) => {
          event.preventDefault();
          // React would pass it on to a form around the button that opened this dialog.
          event.stopPropagation();
          if (!isSubmitting) void send();
        }}
      >
        {children}
        <div className="form form-end">
          {errors.root && <Alert>{errors.root.message}</Alert>}
          <div className="actions">
            {beside}
            {onClose && <Button label={dismiss} onClick={onClose} />}
            <button
              type="submit"
              className={`button ${isDestructive ? "danger" : "primary"}`}
              aria-disabled={isSubmitting}
            >
              {submit}
            </button>
          </div>
        </div>
      </form>
    </FormProvider>
  );
}

type DialogProps<Values> = Omit<FormProps<Values>, "onClose"> & { button: ButtonLook; title: string };

/** A button that opens a form. */
export function FormDialog<Values extends FieldValues>({ button, title, ...form }: DialogProps<Values>) {
  const [isOpen, setOpen] = useState(false);
  const close = (): void => setOpen(false);
  return (
    <>
      <Button {...button} onClick={() => setOpen(true)} />
      {isOpen && (
        <Dialog title={title} onClose={close}>
          <Form {...form} onClose={close} />
        </Dialog>
      )}
    </>
  );
}

/** Asks before something that cannot be undone. */
export function Confirm({ children, ...props }: Omit<DialogProps<object>, "values">) {
  return (
    <FormDialog {...props} values={{}} isDestructive>
      <p className="muted">{children}</p>
    </FormDialog>
  );
}
