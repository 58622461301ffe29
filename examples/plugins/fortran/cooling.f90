! Compares Newton's law of cooling with measured temperatures. Like many old
! programs, it reads a deck with fixed columns and writes a listing, both under
! fixed names, and it exits with 0 even when it gives up.
program cooling
  implicit none
  character(len=72) :: title
  double precision :: room, start, rate, minutes, measured, model, misfit
  integer :: status

  open (10, file='COOLING.INP', status='old')
  read (10, '(A72)') title
  read (10, '(2F10.4, E12.5)') room, start, rate
  if (rate <= 0) stop 'THE RATE MUST BE POSITIVE'

  open (11, file='measured.dat', status='old')
  open (12, file='COOLING.OUT')
  write (12, '(1X, A)') trim(title)
  write (12, '(3A10)') 'MINUTES', 'MEASURED', 'MODEL'
  misfit = 0
  do
    read (11, *, iostat=status) minutes, measured
    if (status /= 0) exit
    model = room + (start - room)*exp(-rate*minutes)
    misfit = misfit + (model - measured)**2
    write (12, '(3F10.3)') minutes, measured, model
  end do
  write (12, '(A, D16.8)') ' SUM OF SQUARES =', misfit
  write (12, '(A)') ' END OF RUN'
end program cooling
