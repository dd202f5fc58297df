"""Work through the steps of a run, from its start or from where it stopped."""

import logging
from dataclasses import replace
from datetime import datetime

from hsm import __version__
from hsm.analysis.inputs import REVISION
from hsm.control import planning
from hsm.control.loading_curve import Learned, LoadingCurve
from hsm.control.phases import Interlock
from hsm.control.roles import settings_of
from hsm.errors import InputError, MachineError
from hsm.procedures import handling
from hsm.procedures.indent import describe, disk_reserve, indent, require_disk_space
from hsm.procedures.preparation import first_curve, register_of
from hsm.procedures.session import Session
from hsm.records.blocks import Mark
from hsm.records.entry import Entry
from hsm.records.folder import RunFolder
from hsm.records.recording import Header, temperature_problem
from hsm.records.run import Part, Step
from hsm.standards.sites import Site, free_site

_ATTEMPTS = 3

_log = logging.getLogger(__name__)


class Runner:
    """After `execute`, or a MachineError from it, `entries` lists every indentation of the run."""

    def __init__(self, session: Session, folder: RunFolder) -> None:
        self._session, self._folder, self._run = session, folder, folder.run
        self._machine, self._desk = session.machine, session.desk
        self.entries = folder.entries()
        self._number = folder.last_number()
        self._done = {(e.part_index, e.step_index) for e in self.entries if e.fulfils_step}
        self._spoiled = self._sites_of_lost_journals()
        self._sensitivities: dict[str, float] = {}
        self._steps_s = {
            (p, s): planning.duration_s(step.cycle)
            for p, part in enumerate(self._run.parts)
            for s, step in enumerate(part.steps)
        }
        self._pace = (self._machine.instruments.clock.now(), 0.0)  # start, and planned time since

    def execute(self) -> None:
        with disk_reserve(self._folder.path):
            for index, part in enumerate(self._run.parts):
                try:
                    self._execute_part(index, part)
                except (OSError, Interlock) as error:
                    state = self._session.unload()
                    raise MachineError(f"{describe(error)}. {state.message}") from None

    def _execute_part(self, index: int, part: Part) -> None:
        steps = [s for s in range(len(part.steps)) if (index, s) not in self._done]
        if not steps and not any(entry.unread for entry in self._of_part(index)):
            return
        self._mount(index, part, indenting=bool(steps))
        curve = self._resumed_curve(index, part)
        for step_index in steps:
            for _ in range(_ATTEMPTS):
                self._desk.between_indentations()
                curve = self._attempt(index, step_index, curve)
                if (index, step_index) in self._done or self._run.kind == "measure":
                    break
            else:
                problems = "; ".join(self.entries[-1].result.problems)
                raise MachineError(f"{_ATTEMPTS} indentations in a row were invalid: {problems}")
        self._read_imprints(index)

    def _sites_of_lost_journals(self) -> dict[int, list[Site]]:
        """An indentation of which nothing can be read was at the site whose turn it was."""
        spoiled: dict[int, list[Site]] = {}
        steps = [(p, s) for p, part in enumerate(self._run.parts) for s in range(len(part.steps))]
        for number in self._folder.lost_numbers():
            before = [entry for entry in self.entries if int(entry.file.split(".")[0]) < number]
            done = {(entry.part_index, entry.step_index) for entry in before if entry.fulfils_step}
            for index, step_index in [key for key in steps if key not in done][:1]:
                part = self._run.parts[index]
                tried = [e.step.site for e in before if e.part_index == index]
                tried += spoiled.setdefault(index, [])
                wanted = part.steps[step_index].site
                spoiled[index].append(free_site(wanted, part.block.diameter_mm, tried))
        return spoiled

    def _of_part(self, index: int) -> list[Entry]:
        return [entry for entry in self.entries if entry.part_index == index]

    def _mount(self, index: int, part: Part, *, indenting: bool) -> None:
        entries = self._of_part(index)
        made = [entry.document() for entry in entries]
        self._desk.publish("part", part=part.model_dump(mode="json"), indentations=made)
        if part.registered and (damage := register_of(self._run.config).damage(part.block.id)):
            _log.warning("%s", damage)
            self._desk.publish("notice", text=damage)
        instruction = f"Fit indenter {part.indenter} and block {part.block.id}, and set the anvil."
        if made:
            instruction = (
                f"Block {part.block.id} must still lie seated, under indenter {part.indenter}. "
                "If it has been lifted, abort and start a new run."
            )
        seated_by = sum(not entry.faulted for entry in entries)
        self._sensitivities = handling.mount(
            self._session, part, instruction if indenting else None, seated_by
        )

    def _resumed_curve(self, index: int, part: Part) -> LoadingCurve:
        curve = first_curve(self._machine.config, part.scale, part.block.nominal)
        if not (whole := [entry for entry in self._of_part(index) if not entry.faulted]):
            return curve
        learned = self._folder.recording(self._folder.path / whole[-1].file).ending.learned
        # The anvil may have been moved since, so the contact is sought afresh.
        found = Learned.model_validate(learned | {"contact_um": None})
        return replace(curve, learned=found) if found.measured else curve

    def _fresh_site(self, index: int, step_index: int) -> Site:
        """Return the planned site, or the nearest free one if an indentation has spoiled it."""
        part = self._run.parts[index]
        same_block = [i for i, other in enumerate(self._run.parts) if other.block == part.block]
        taken = [entry.step.site for entry in self.entries if entry.part_index in same_block]
        taken += [*part.earlier_sites, *self._spoiled.get(index, ())]
        taken += [
            step.site
            for s, step in enumerate(part.steps)
            if s != step_index and (index, s) not in self._done
        ]
        if part.registered:
            taken += [mark.site for mark in register_of(self._run.config).marks(part.block.id)]
        try:
            return free_site(part.steps[step_index].site, part.block.diameter_mm, taken)
        except InputError as error:
            raise MachineError(str(error)) from None

    def _attempt(self, index: int, step_index: int, curve: LoadingCurve) -> LoadingCurve:
        part, machine = self._run.parts[index], self._machine
        step = part.steps[step_index].model_copy(
            update={"site": self._fresh_site(index, step_index)}
        )
        # Seating makes the first curves too deep to refuse a cycle on.
        reason = not step.seating and planning.obstacle(step.cycle, curve, machine.config.loader)
        if reason and not planning.is_nearly_met(step.cycle, curve, machine.config.loader):
            raise MachineError(f"the block is not as its nominal hardness suggests: {reason}")
        self._announce(index, step_index, step)
        handling.position(self._session, step.site)
        header = self._ready(index, step_index, step)
        if part.registered:
            run = str(self._folder.path.resolve())
            mark = Mark(block=part.block.id, site=step.site, when=header.started, run=run)
            register_of(self._run.config).add(mark)
        self._number += 1
        path = self._folder.file(self._number)
        _log.info("%s: %s on %s at %s", path.name, part.scale, part.block.id, step.site)
        made = indent(self._session, self._folder, path, header, curve)
        entry = Entry.of(path.name, made.recording, made.result)
        self.entries.append(entry)
        self._pace = (self._pace[0], self._pace[1] + self._steps_s[index, step_index])
        if entry.fulfils_step:
            self._done.add((index, step_index))
        checks = [check.model_dump() for check in made.result.checks]
        self._desk.publish("indentation", indentation=entry.document(), checks=checks)
        if made.fault and (not made.may_go_on or self._run.kind == "measure"):
            raise MachineError(made.fault)
        if made.fault:
            self._desk.publish("notice", text=made.fault)
            self._session.connect()  # a link that was slow may be out of step
        elif problem := temperature_problem(header.temperature_c, entry.temperatures_c[1] or 0):
            state = self._session.unload()
            raise MachineError(f"{problem}. {state.message}. {path} is marked invalid")
        return made.curve

    def _announce(self, index: int, step_index: int, step: Step) -> None:
        planned_s = sum(time_s for key, time_s in self._steps_s.items() if key not in self._done)
        began_s, worked_s = self._pace
        pace = (self._machine.instruments.clock.now() - began_s) / worked_s if worked_s else 1.0
        self._desk.publish(
            "step",
            part_index=index,
            step_index=step_index,
            step=step.model_dump(),
            done=len(self._done),
            total=len(self._steps_s),
            remaining_s=planned_s * pace,
        )

    def _ready(self, index: int, step_index: int, step: Step) -> Header:
        """Check all that can be checked with the indenter up, and describe the indentation."""
        part, config = self._run.parts[index], self._machine.config
        instruments = self._machine.instruments
        self._desk.check_abort()
        temperature_c = instruments.thermometer.read_celsius()
        self._desk.publish("temperature", celsius=temperature_c)
        if problem := temperature_problem(temperature_c):
            raise Interlock(problem)
        code = handling.select_weights(self._session, part.scale)
        header = Header(
            software=__version__,
            started=datetime.now().astimezone(),
            simulated=self._session.simulated,
            operator=self._run.operator,
            block=part.block,
            indenter=part.indenter,
            scale=part.scale,
            part_index=index,
            step_index=step_index,
            step=step,
            weight_code=code,
            temperature_c=temperature_c,
            instruments=self._session.identities,
            intervals_s={
                "force": instruments.force.interval_s,
                "depth": instruments.depth.interval_s,
            },
            instrument_settings=settings_of(instruments),
            config=config,
            model_sensitivities=self._sensitivities,
            analysis_revision=REVISION,
        )
        require_disk_space(self._folder.path, header)
        return header

    def _read_imprints(self, index: int) -> None:
        """Read them all at the end, since taking the block to the microscope unseats it."""
        for place, entry in enumerate(self.entries):
            if entry.part_index != index or not entry.unread:
                continue
            site, readings_mm = entry.step.site, None
            if self._machine.ask_bench:
                held_s = entry.result.cycle.t_td_s
                first, second = self._machine.ask_bench(
                    "read_microscope", site.x_mm, site.y_mm, held_s
                )
                readings_mm = (first, second)
            if handling.asks_operator(self._session) or not readings_mm:
                _log.info("prompt: read the imprint of %s at %s", entry.file, site)
                readings_mm = self._desk.read_imprint(entry, readings_mm)
                _log.info("answer: %s mm", readings_mm)
            self._folder.store_readings(self._folder.path / entry.file, readings_mm)
            self.entries[place] = self._folder.entry(self._folder.path / entry.file)
            self._desk.publish("imprint", indentation=self.entries[place].document())
