import { type ComponentChildren, createContext, type VNode } from 'preact';
import { useContext, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { sendControl } from '../state/server.js';
import { askAgain } from '../state/use-loaded.js';

/** A control that waits for a yes. */
export interface Question {
  title: string;
  text: string;
  /** Their names are the keys of the answers. */
  fields?: ComponentChildren;
  verb: string;
  isGrave?: boolean;
  route: string;
  /** Throws a sentence where an answer will not do. */
  controlOf: (answers: Record<string, string>) => object;
}

const Ask = createContext<(question: Question) => void>(() => undefined);

/** Holds a page's dialog, which outlasts the button that opened it, and ends with the page. */
export function Controls({ children }: { children: ComponentChildren }): VNode {
  const [question, setQuestion] = useState<Question | null>(null);
  return (
    <Ask.Provider value={setQuestion}>
      {children}
      {question && (
        <Dialog
          question={question}
          onClose={() => {
            setQuestion(null);
          }}
        />
      )}
    </Ask.Provider>
  );
}

export function ControlButton({ question, children }: { question: Question; children: string }): VNode {
  const ask = useContext(Ask);
  return (
    <button
      type="button"
      onClick={() => {
        ask(question);
      }}
    >
      {children}
    </button>
  );
}

function Dialog({ question, onClose }: { question: Question; onClose: () => void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [{ isSending, failure }, setProgress] = useState({ isSending: false, failure: '' });
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const send = async (form: HTMLFormElement): Promise<void> => {
    setProgress({ isSending: true, failure: '' });
    try {
      await sendControl(
        question.route,
        question.controlOf(Object.fromEntries(new FormData(form)) as Record<string, string>),
      );
      dialog.current?.close();
      askAgain();
    } catch (error) {
      setProgress({ isSending: false, failure: (error as Error).message });
    }
  };
  return (
    <dialog ref={dialog} aria-labelledby="question" onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (!isSending) void send(event.currentTarget);
        }}
      >
        <h2 id="question">{question.title}</h2>
        <p>{question.text}</p>
        {question.fields}
        {failure && (
          <p class="alarm" role="alert">
            {failure}
          </p>
        )}
        <div class="controls">
          <button type="button" onClick={() => dialog.current?.close()}>
            Cancel
          </button>
          <button class={question.isGrave ? 'grave' : 'primary'} aria-disabled={isSending}>
            {question.verb}
          </button>
        </div>
      </form>
    </dialog>
  );
}
