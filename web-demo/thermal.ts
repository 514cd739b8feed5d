const ROOM_CELSIUS = 20;

/** A small thermal model: the burner heats the drum, the drum heats the beans, and the fan cools both. */
export class Thermal {
  drum = ROOM_CELSIUS;
  beans = ROOM_CELSIUS;

  loadGreenBeans(): void {
    this.beans = ROOM_CELSIUS;
  }

  /** `burner` and `fan` are percentages. It is stable for steps of a few seconds. */
  step(seconds: number, burner: number, fan: number): void {
    const intoBeans = (this.drum - this.beans) / 30;
    const drumLoss = (this.drum - ROOM_CELSIUS) * (0.004 + fan * 0.00006);
    const beanLoss = (this.beans - ROOM_CELSIUS) * fan * 0.00004;
    this.drum += seconds * (burner * 0.035 - intoBeans * 0.4 - drumLoss);
    this.beans += seconds * (intoBeans - beanLoss);
  }
}
