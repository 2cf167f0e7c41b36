//! Expressions compiled to a list of instructions over columns of samples.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::external::Call;
use super::operation::{Operands, Operation, Slot};
use crate::model::{Graph, Id, Node};
use crate::numeric::columns::Column;
use crate::numeric::simd;

/// What depends on scalars alone (constants, time, one level's draws) is computed once a run;
/// the rest matches its opcode once and loops over the column.
#[derive(Debug, Clone, Default)]
pub struct Tape {
    scalars: Vec<f64>,
    scalar_steps: Vec<(usize, Operation<Slot>)>,
    column_steps: Vec<(usize, Operation<Slot>)>,
    /// They run between the column steps.
    calls: Vec<Call>,
    registers: usize,
    outputs: usize,
}

/// The nodes whose values a run is given.
#[derive(Default)]
pub struct Inputs<'a> {
    pub columns: [&'a [Id]; 2],
    pub scalars: &'a [Id],
}

/// One thread's registers for one tape.
pub struct Frame {
    scalars: Vec<f64>,
    registers: Vec<Column>,
    outputs: usize,
}

impl Tape {
    /// Every input node that `outputs` read must be among `inputs`, or behind one of them.
    pub fn compile(graph: &Graph, inputs: Inputs, outputs: &[Id]) -> Tape {
        let mut slots = FxHashMap::default();
        for (group, ids) in inputs.columns.iter().enumerate() {
            slots.extend((0..).zip(*ids).map(|(i, &id)| (id, Slot::Given(group, i))));
        }
        let scalars = (0..).zip(inputs.scalars);
        slots.extend(scalars.map(|(i, &id)| (id, Slot::Scalar(i))));
        let arguments = |id| match graph.node(id) {
            Node::Call(_, list) => graph.arguments(list),
            _ => Vec::new(),
        };
        // In order of id, which puts operands first.
        let (mut order, mut pending) = (BTreeMap::new(), outputs.to_vec());
        while let Some(id) = pending.pop() {
            if !slots.contains_key(&id) && !order.contains_key(&id) {
                let operation = Operation::of(graph, id, |part| slots.contains_key(&part));
                pending.extend(operation.operands().chain(arguments(id)));
                order.insert(id, operation);
            }
        }
        let mut last_user = FxHashMap::default();
        for (&id, operation) in &order {
            let operands = operation.operands().chain(arguments(id));
            last_user.extend(operands.map(|operand| (operand, id)));
        }
        let homes: FxHashMap<Id, usize> = outputs.iter().copied().zip(0..).collect();
        let mut tape = Tape {
            scalars: vec![0.0; inputs.scalars.len()],
            registers: outputs.len(),
            outputs: outputs.len(),
            ..Tape::default()
        };
        let (mut free, mut calls) = (Vec::new(), FxHashMap::default());
        for (id, operation) in order {
            if let Node::Call(output, list) = graph.node(id)
                && let Some(function) = graph.function(output)
            {
                let call = *calls.entry((output.function, list)).or_insert_with(|| {
                    tape.calls.push(Call {
                        position: tape.column_steps.len(),
                        function: function.clone(),
                        arguments: arguments(id).iter().map(|scalar| slots[scalar]).collect(),
                        results: Vec::new(),
                    });
                    tape.calls.len() - 1
                });
                // The call may be some steps back, when a register that is free now was not.
                let register = homes.get(&id).copied().unwrap_or(tape.registers);
                tape.registers = tape.registers.max(register + 1);
                (tape.calls[call].results).push((output.coordinate as usize, register));
                slots.insert(id, Slot::Register(register));
                continue;
            }
            let step = operation.map(|operand| slots[&operand]);
            if step.operands().all(|slot| matches!(slot, Slot::Scalar(_))) {
                slots.insert(id, Slot::Scalar(tape.scalars.len()));
                match step {
                    Operation::Constant(value) => tape.scalars.push(value),
                    _ => {
                        tape.scalar_steps.push((tape.scalars.len(), step));
                        tape.scalars.push(f64::NAN);
                    }
                }
                continue;
            }
            let reused = homes.get(&id).copied().or_else(|| free.pop());
            let register = reused.unwrap_or(tape.registers);
            tape.registers = tape.registers.max(register + 1);
            tape.column_steps.push((register, step));
            slots.insert(id, Slot::Register(register));
            for operand in operation.operands() {
                if let Slot::Register(spent) = slots[&operand]
                    && spent >= outputs.len()
                    && last_user.get(&operand) == Some(&id)
                {
                    last_user.remove(&operand);
                    free.push(spent);
                }
            }
        }
        for (register, id) in outputs.iter().enumerate() {
            if slots[id] != Slot::Register(register) {
                let copy = Operation::Copy(slots[id]);
                tape.column_steps.push((register, copy));
            }
        }
        tape
    }

    pub fn frame(&self) -> Frame {
        Frame {
            scalars: self.scalars.clone(),
            registers: Column::zeros(self.registers),
            outputs: self.outputs,
        }
    }

    /// Evaluates the first `count` samples, and returns the outputs.
    pub fn run<'f>(
        &self,
        frame: &'f mut Frame,
        columns: [&[Column]; 2],
        scalars: &[f64],
        count: usize,
    ) -> &'f [Column] {
        self.run_on(simd::arch(), frame, columns, scalars, count);
        frame.outputs()
    }

    pub(super) fn run_on(
        &self,
        arch: pulp::Arch,
        frame: &mut Frame,
        columns: [&[Column]; 2],
        scalars: &[f64],
        count: usize,
    ) {
        frame.scalars[..scalars.len()].copy_from_slice(scalars);
        for (index, operation) in &self.scalar_steps {
            frame.scalars[*index] = operation.on_scalars(&frame.scalars);
        }
        let mut done = 0;
        for call in &self.calls {
            frame.work(
                arch,
                &self.column_steps[done..call.position],
                columns,
                count,
            );
            call.run(&frame.scalars, columns, &mut frame.registers, count);
            done = call.position;
        }
        frame.work(arch, &self.column_steps[done..], columns, count);
    }
}

impl Frame {
    pub fn outputs(&self) -> &[Column] {
        &self.registers[..self.outputs]
    }

    #[inline(never)]
    fn work(
        &mut self,
        arch: pulp::Arch,
        steps: &[(usize, Operation<Slot>)],
        columns: [&[Column]; 2],
        count: usize,
    ) {
        simd::vectorised_on(
            arch,
            #[inline(always)]
            || {
                for (register, operation) in steps {
                    let (before, rest) = self.registers.split_at_mut(*register);
                    let (out, after) = rest.split_at_mut(1);
                    let operands = Operands {
                        scalars: &self.scalars,
                        columns,
                        before,
                        after,
                    };
                    operation.on_columns(&operands, &mut out[0], count);
                }
            },
        );
    }
}
