// A bundler repeats an import of rxjs for each file that has one, so the core has only this.
export { isObservable, Observable, Subject, Subscription } from 'rxjs';
